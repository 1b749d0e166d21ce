"""A robot's time, from a ROS clock that may be simulated, paused or set."""

from collections.abc import Callable
from typing import NamedTuple

from gossip_player.robot.bodies.body import LONGEST_STEP


class Instant(NamedTuple):
    """In seconds, by the robot's clock and by the wall's."""

    elapsed: float
    wall: float


class Clock:
    def __init__(self, ros_time: Callable[[], float], wall_time: Callable[[], float]) -> None:
        self._ros_time, self._wall_time = ros_time, wall_time
        self.stamp = self._elapsed = 0.0  # a simulated clock reads zero until it is first heard
        self._ticked_at = wall_time()

    def now(self) -> Instant:
        stamp, wall = self._ros_time(), self._wall_time()
        if step := stamp - self.stamp:
            self._elapsed += step if self.stamp and 0 < step <= LONGEST_STEP else 0.0
            self.stamp, self._ticked_at = stamp, wall
        return Instant(self._elapsed, wall)

    def has_stood_for(self, seconds: float) -> bool:
        return self.now().wall - self._ticked_at > seconds

    def has_passed(self, seconds: float, since: Instant) -> bool:
        """By both clocks, so that neither a fast simulation nor a slow one raises false alarms."""
        now = self.now()
        return min(now.elapsed - since.elapsed, now.wall - since.wall) > seconds
