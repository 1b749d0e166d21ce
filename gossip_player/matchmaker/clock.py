"""The run's time, from the clocks of robots that restart and of servers that disagree."""

from collections.abc import Sequence

from gossip_player.scenario.settings import RobotSettings

LONGEST_LEAP = 600.0  # seconds between two reports; a longer one is not time passing


class Clock:
    def __init__(self, robots: Sequence[RobotSettings], now: float) -> None:
        self.now = now
        self._on_main_server = [robot.on_main_server for robot in robots]
        self._offsets: dict[int, float] = {}
        self._unsteady: set[int] = set()

    def hear(self, robot: int, own_time: float) -> None:
        offset = self._offsets.get(robot)
        if offset is not None and robot not in self._unsteady and self._keeps_time(robot):
            time = round(own_time + offset, 6)
            if time - self.now <= LONGEST_LEAP:
                self.now = max(self.now, time)
                return
        self._offsets[robot] = self.now - own_time
        self._unsteady.discard(robot)
        if offset is None and own_time:  # after a reconnection the first reading may be an old one
            self._unsteady.add(robot)

    def forget(self, robot: int) -> None:
        self._offsets.pop(robot, None)

    def _keeps_time(self, robot: int) -> bool:
        """The main server's robots do; without any, the lowest robot."""
        on_main, heard = self._on_main_server, self._offsets
        return on_main[robot] or (robot == min(heard) and not any(on_main[r] for r in heard))
