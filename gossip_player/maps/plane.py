"""A map's coordinates as metres on a plane, and back."""

import math
from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats

EARTH_RADIUS = 6_371_009.0
METRES_A_DEGREE = math.radians(EARTH_RADIUS)


class Plane(NamedTuple):
    """`middle` is a longitude and latitude, or None for coordinates that are a plane already."""

    middle: Floats | None = None

    def to_metres(self, points: Floats) -> Floats:
        if self.middle is None:
            return points
        away = points - self.middle
        away -= 360 * np.round(away / 360)  # the short way over the antimeridian
        return away * _scale(self.middle)

    def from_metres(self, points: Floats) -> Floats:
        return points if self.middle is None else points / _scale(self.middle) + self.middle


def _scale(middle: Floats) -> Floats:
    return np.array([METRES_A_DEGREE * math.cos(math.radians(middle[1])), METRES_A_DEGREE])
