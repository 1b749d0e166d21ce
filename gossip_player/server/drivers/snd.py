"""The `snd` driver: takes goal poses and drives there around whatever the laser sees."""

import math
from typing import Any

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player import messages as m
from gossip_player.player.cfg import DriverEntry
from gossip_player.player.sections import Section
from gossip_player.server.devices import Laser, Position
from gossip_player.server.nearness import steer
from gossip_player.server.wiring import Wiring, provided


def build(entry: DriverEntry, wiring: Wiring) -> None:
    locator = wiring.require(entry, Position, "input")
    wheels, laser = wiring.require(entry, Position, "output"), wiring.require(entry, Laser)
    for link in provided(entry, "position2d"):
        wiring.provide(entry, link, Navigator(entry.section, locator, wheels, laser))


class Navigator(Position):
    def __init__(self, section: Section, locator: Position, wheels: Position, laser: Laser) -> None:
        super().__init__(locator, wheels, laser)
        self._locator, self._wheels, self._laser = locator, wheels, laser
        self._radius = radius = section.positive("robot_radius", 0.25, "l")
        self._min_gap = section.positive("min_gap_width", 2 * radius, "l")
        self._safety = section.positive("obstacle_avoid_dist", 4 * radius, "l")
        self._max_speed = section.positive("max_speed", 0.5, "l")
        self._max_turn_rate = section.positive("max_turn_rate", math.radians(60), "a")
        self._near_enough = section.positive("goal_position_tol", radius / 2, "l")
        self._aligned_enough = section.positive("goal_angle_tol", math.radians(30), "a")
        self._goal: Pose | None = None
        self.pose = locator.pose
        steer(np.zeros(1), np.ones(1), 0.0, 1.0, 1.0, 1.0, 1.0)  # compile before the clock runs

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
        distance = math.hypot(x, y)
        if distance >= self._near_enough:
            limits = self._radius, self._min_gap, self._safety
            self._drive(*steer(*self._seen_from_the_centre(), math.atan2(y, x), distance, *limits))
        elif abs(final_turn) >= self._aligned_enough:
            self._drive(0.0, min(1.0, max(-1.0, final_turn / (math.pi / 4))))
        else:
            self.stop()

    def _seen_from_the_centre(self) -> tuple[Floats, Floats]:
        (bearings, max_range, mount), ranges = self._laser.sweep, self._laser.ranges()
        missed = ranges >= max_range
        if mount != ORIGIN:
            points = complex(mount.x, mount.y) + ranges * np.exp(1j * (bearings + mount.yaw))
            bearings, ranges = np.angle(points), np.abs(points)
        return bearings, np.where(missed, np.inf, ranges)

    def _drive(self, speed: float, turn: float) -> None:
        velocity = speed * self._max_speed, 0.0, turn * self._max_turn_rate
        self._wheels.command(m.VelocityCommand(velocity, 1))

    def sense(self) -> None:
        self.pose = self._locator.pose
        self.velocity, self.stalled = self._wheels.velocity, self._wheels.stalled

    def think(self) -> None:
        if self._goal is not None:
            self._laser.ranges()  # cast now what the next step will need

    def request(self, subtype: int, body: Any) -> m.Body | None:
        return self._wheels.request(subtype, body)
