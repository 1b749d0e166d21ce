"""Poses in the plane: metres, and radians anticlockwise from the x axis."""

import math
from typing import NamedTuple


def wrap(angle: float) -> float:
    """The same direction, between -pi and pi."""
    return math.remainder(angle, math.tau)


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    def then(self, step: "Pose") -> "Pose":
        """Where a step given in this pose's own frame ends."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * step.x - sin * step.y,
            self.y + sin * step.x + cos * step.y,
            wrap(self.yaw + step.yaw),
        )

    def step_to(self, other: "Pose") -> "Pose":
        """Another pose as seen from this one."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        dx, dy = other.x - self.x, other.y - self.y
        return Pose(cos * dx + sin * dy, cos * dy - sin * dx, wrap(other.yaw - self.yaw))


ORIGIN = Pose(0.0, 0.0, 0.0)
