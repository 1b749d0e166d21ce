"""Poses in the plane: metres, and radians anticlockwise from the x axis."""

import math
from typing import NamedTuple

_new = tuple.__new__  # twice as fast as a named tuple's constructor, at every step of every body


def wrap(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    def then(self, step: "Pose") -> "Pose":
        """Where a step given in this pose's own frame ends."""
        (x, y, yaw), (ahead, left, turn) = self, step
        cos, sin = math.cos(yaw), math.sin(yaw)
        return _new(
            Pose, (x + cos * ahead - sin * left, y + sin * ahead + cos * left, wrap(yaw + turn))
        )

    def step_to(self, other: "Pose") -> "Pose":
        """Another pose as seen from this one."""
        x, y, yaw = self
        cos, sin, dx, dy = math.cos(yaw), math.sin(yaw), other.x - x, other.y - y
        return _new(Pose, (cos * dx + sin * dy, cos * dy - sin * dx, wrap(other.yaw - yaw)))


ORIGIN = Pose(0.0, 0.0, 0.0)
