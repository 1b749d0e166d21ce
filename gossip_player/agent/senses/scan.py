"""One sweep of a laser, and what it shows once it is laid on the map."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats, Ints, Mask, Points
from gossip_player.base.pose import ORIGIN, Pose


class Scan(NamedTuple):
    """Beam k points at `first + k * step` radians from the laser, which is at `mount`."""

    ranges: Floats
    first: float
    step: float
    max_range: float
    mount: Pose = ORIGIN


class Sweep:
    """A scan taken from a pose. `hits` are the beams' ends, of which the `real` met something."""

    def __init__(self, scan: Scan, pose: Pose, reach: float) -> None:
        laser = pose.then(scan.mount)
        self.source, self._step = complex(laser.x, laser.y), scan.step
        self._first = laser.yaw + scan.first
        # A beam that failed reads zero or NaN, and shows nothing.
        self.ranges = np.nan_to_num(scan.ranges, nan=0.0).clip(0, min(reach, scan.max_range))
        self.real: Mask = (self.ranges > 0) & (self.ranges < 0.99 * min(reach, scan.max_range))
        self.directions: Points = np.exp(
            1j * (self._first + scan.step * np.arange(len(self.ranges)))
        )
        self.hits: Points = self.source + self.ranges * self.directions

    def beams_towards(self, points: Points) -> tuple[Ints, Mask]:
        """The nearest beam to each point, and whether the point is in the field of view."""
        turns = np.angle((points - self.source) * cmath.exp(-1j * self._first))
        turns = turns * math.copysign(1, self._step) % math.tau
        beams = np.rint(turns / abs(self._step)).astype(np.int32)
        return beams.clip(0, len(self.ranges) - 1), beams < len(self.ranges)

    def passes(self, points: Points, margin: float) -> Mask:
        """Whether the beams at and beside each point go on for `margin` beyond it."""
        beams, in_view = self.beams_towards(points)
        beside = (beams[:, None] + (-1, 0, 1)).clip(0, len(self.ranges) - 1)
        beyond: Mask = self.ranges[beside].min(1) > np.abs(points - self.source) + margin
        return in_view & beyond


def nearest(points: Points, others: Points) -> Floats:
    """From each point to the nearest of the others."""
    distances: Floats = np.abs(points[:, None] - others).min(1, initial=np.inf)
    return distances


def along(start: complex, end: complex, spacing: float) -> Points:
    return np.linspace(start, end, math.ceil(abs(end - start) / spacing) + 1, dtype=complex)


def thinned(points: Points, spacing: float) -> Points:
    """One from each square of that side."""
    return points[np.unique(np.round(points / spacing), return_index=True)[1]]
