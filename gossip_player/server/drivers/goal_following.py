"""The `snd`, `nd` and `vfh` drivers: they take goal poses and drive there around obstacles.

All three steer by snd's method, each within the limits that its own keys give.
"""

import math
from typing import Any

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.pose import Pose
from gossip_player.player.files.cfg import DriverEntry
from gossip_player.player.files.goal_drivers import READERS, TUNING_KEYS, Steering
from gossip_player.player.wire import messages as m
from gossip_player.server.devices import Laser, Position, Ranger, Scanner
from gossip_player.server.nearness import steer, without_misses
from gossip_player.server.wiring import Wiring, provided

MAX_FINAL_TURN_RATE = math.pi  # faster, and a step could pass over the goal's heading


def build(entry: DriverEntry, wiring: Wiring) -> None:
    name, section = entry.name, entry.section
    if name != "snd":
        unused = ", ".join(key for key in TUNING_KEYS[name] if section.texts(key))
        outcome = "it steers by snd's method" + f", without {unused}" * bool(unused)
        section.allow("name", f"driver {name!r} is only approximated", outcome)
    keyed = name != "vfh"
    locator = wiring.require(entry, Position, key="input" * keyed)
    wheels = wiring.require(entry, Position, key="output" * keyed)
    scanner: Scanner = wiring.require(entry, *([Laser] if keyed else [Laser, Ranger]))
    steering = READERS[name](section, wheels.radius)
    for link in provided(entry, "position2d"):
        wiring.provide(entry, link, Navigator(steering, locator, wheels, scanner))


class Navigator(Position):
    def __init__(
        self, steering: Steering, locator: Position, wheels: Position, scanner: Scanner
    ) -> None:
        super().__init__(locator, wheels, scanner)
        self._steering, self._locator, self._wheels = steering, locator, wheels
        self._scanner, (bearings, _, sources) = scanner, scanner.sweep
        self._centred = not sources.any() and bool(np.all(np.diff(bearings) > 0))
        self._goal: Pose | None = None
        self.pose, self.radius = locator.pose, wheels.radius
        # Compile before the clock runs.
        steer(np.zeros(1), without_misses(np.ones(1), 2.0), 0.0, 1.0, 1.0, 1.0, 1.0)

    def command(self, body: Any) -> None:
        self._goal = Pose(*body.pose) if isinstance(body, m.PoseCommand) else None
        if self._goal is None:
            self._wheels.command(body)

    def stop(self) -> None:
        self._goal = None
        self._drive(0.0, 0.0)

    def act(self) -> None:
        if self._goal is None:
            return
        x, y, final_turn = self._locator.pose.step_to(self._goal)
        distance, limits = math.hypot(x, y), self._steering
        if distance >= limits.position_tolerance:
            room = limits.radius, limits.min_gap, limits.avoid_distance
            speed, turn = steer(*self._seen_from_the_centre(), math.atan2(y, x), distance, *room)
            self._drive(speed * limits.max_speed, turn * limits.max_turn_rate)
        elif abs(final_turn) >= limits.angle_tolerance:
            turn = min(1.0, max(-1.0, final_turn / (math.pi / 4)))
            self._drive(0.0, turn * min(limits.max_turn_rate, MAX_FINAL_TURN_RATE))
        else:
            self.stop()

    def _seen_from_the_centre(self) -> tuple[Floats, Floats]:
        (bearings, max_range, sources), ranges = self._scanner.sweep, self._scanner.ranges()
        if self._centred:
            return bearings, without_misses(ranges, max_range)
        missed = ranges >= max_range
        points = sources + ranges * np.exp(1j * bearings)
        order = np.argsort(np.angle(points), kind="stable")
        return np.angle(points)[order], np.where(missed, np.inf, np.abs(points))[order]

    def _drive(self, speed: float, turn_rate: float) -> None:
        self._wheels.command(m.VelocityCommand((speed, 0.0, turn_rate), 1))

    def sense(self) -> None:
        self.pose = self._locator.pose
        self.velocity, self.stalled = self._wheels.velocity, self._wheels.stalled

    def think(self) -> None:
        if self._goal is not None:
            self._scanner.ranges()  # cast now what the next step will need

    def request(self, subtype: int, body: Any) -> m.Body | None:
        return self._wheels.request(subtype, body)
