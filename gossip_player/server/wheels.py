"""A Stage position model: its drive, its collisions and its drifting odometry."""

import math
from typing import Any

import numpy as np

from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player.files.world import Drive
from gossip_player.player.wire import messages as m
from gossip_player.server.devices import Position, Unsupported, is_sane
from gossip_player.server.space import Body, Space

# Stage draws each robot's odometry bias from these ranges unless the world gives one.
DEFAULT_ODOMETRY_ERROR = (0.015, 0.015, 0.025)
# Stage's own pose controller, which avoids nothing.
GOAL_SPEED, GOAL_TURN_RATE, GOAL_REACHED, GOAL_FACED = 0.4, 1.0, 0.02, math.pi / 16


class Wheels(Position):
    def __init__(
        self, space: Space, body: Body, drive: Drive, step: float, rng: np.random.Generator
    ) -> None:
        super().__init__()
        self._space, self._body, self._drive, self._step = space, body, drive, step
        drawn = [rng.uniform(-most, most) for most in DEFAULT_ODOMETRY_ERROR]
        self._gain = [1 + error for error in drive.odometry_error or drawn]
        self.radius = body.model.radius
        self._wanted: m.Numbers = (0.0, 0.0, 0.0)
        self._goal: Pose | None = None
        self.pose = body.pose if drive.true_pose else drive.odometry_origin.step_to(body.pose)

    def stop(self) -> None:
        self._wanted = self.velocity = (0.0, 0.0, 0.0)
        self._goal = None

    def command(self, body: Any) -> None:
        if isinstance(body, m.PoseCommand):
            self._goal = Pose(*body.pose)
        elif isinstance(body, m.CarCommand):
            self._wanted, self._goal = (body.speed, 0.0, body.angle), None
        elif isinstance(body, m.VelocityCommand):
            self._wanted, self._goal = body.velocity, None

    def act(self) -> None:
        forward, sideways, turn = self._wanted if self._goal is None else self._towards(self._goal)
        bounds, dt, steering = self._drive.velocity_bounds, self._step, self._drive.steering
        if steering == "car":  # what turns other robots is a car's steering angle
            forward, turn = (
                forward * math.cos(turn),
                forward * math.sin(turn) / self._drive.wheelbase,
            )
        forward = min(max(forward, bounds[0]), bounds[1])
        sideways = min(max(sideways, bounds[2]), bounds[3]) if steering == "omni" else 0.0
        turn = min(max(turn, bounds[4]), bounds[5])
        self.velocity = forward, sideways, turn
        if not (forward or sideways or turn):
            return
        self.stalled = not self._space.move(
            self._body, Pose(forward * dt, sideways * dt, turn * dt)
        )
        if not self._drive.true_pose:  # like real wheels, these count on while the robot is stuck
            turned = self.pose.then(Pose(0, 0, turn * dt * self._gain[2]))
            self.pose = turned.then(
                Pose(forward * dt * self._gain[0], sideways * dt * self._gain[1], 0)
            )

    def sense(self) -> None:
        if self._drive.true_pose:
            self.pose = self._body.pose

    def _towards(self, goal: Pose) -> tuple[float, float, float]:
        x, y, final_turn = self.pose.step_to(goal)
        distance = math.hypot(x, y)
        turn = final_turn if distance < GOAL_REACHED else math.atan2(y, x)
        speed = (
            min(distance, GOAL_SPEED) if distance >= GOAL_REACHED and abs(turn) < GOAL_FACED else 0
        )
        return speed, 0.0, min(max(turn, -GOAL_TURN_RATE), GOAL_TURN_RATE)

    def request(self, subtype: int, body: Any) -> m.Body | None:
        if subtype == m.POSITION_GEOM:
            (x, y, yaw), (length, width, height) = self._body.model.origin, self._body.model.size
            return m.Geometry((x, y, 0, 0, 0, yaw), (width, length, height))
        if subtype == m.RESET_ODOM or (isinstance(body, m.Odometry) and is_sane(body)):
            self.pose = ORIGIN if subtype == m.RESET_ODOM else Pose(*body.pose)
        elif subtype not in (m.MOTOR_POWER, m.POSITION_MODE):  # Stage accepts and ignores these
            raise Unsupported
        return None
