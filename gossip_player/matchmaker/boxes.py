"""The boxes that stand in the simulated world as a script of changes plays."""

import bisect
from collections.abc import Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError
from gossip_player.player.files.boxes import box_name
from gossip_player.scenario.changes import edges_touching
from gossip_player.scenario.mission import Mission

# Radii. A box that is smaller both ways would be taken for a robot.
SMALLEST = 3.0
THINNEST = 0.2


class Box(NamedTuple):
    x0: float
    y0: float
    x1: float
    y1: float

    @property
    def centre(self) -> tuple[float, float]:
        return (self.x0 + self.x1) / 2, (self.y0 + self.y1) / 2

    @property
    def size(self) -> tuple[float, float]:
        return self.x1 - self.x0, self.y1 - self.y0

    def distances(self, points: Floats) -> Floats:
        outside = np.maximum(np.abs(points - self.centre) - np.divide(self.size, 2), 0)
        distances: Floats = np.hypot(*outside.T)
        return distances

    def at_least(self, side: float) -> "Box":
        (x, y), (length, width) = self.centre, (max(own, side) / 2 for own in self.size)
        return Box(x - length, y - width, x + length, y + width)

    def without(self, hole: "Box") -> list["Box"]:
        x0, y0 = max(self.x0, hole.x0), max(self.y0, hole.y0)
        x1, y1 = min(self.x1, hole.x1), min(self.y1, hole.y1)
        if x0 > x1 or y0 > y1:
            return [self]
        left, right = self._replace(x1=x0), self._replace(x0=x1)
        below, above = Box(x0, self.y0, x1, y0), Box(x0, y1, x1, self.y1)
        return [part for part in (left, right, below, above) if min(part.size) > 0]


class Boxes:
    """`open` cuts its box out of those that stand; a part that then closes no edge goes too."""

    def __init__(self, mission: Mission) -> None:
        self._times, self._stages = [-np.inf], [frozenset[Box]()]
        self._radius = mission.scenario.motion.radius
        for time, standing in _played(mission) if not mission.all_ros else ():
            self._times.append(time)
            self._stages.append(frozenset(map(self._noticeable, standing)))
        every = sorted(frozenset[Box]().union(*self._stages))
        self.names = {box: box_name(number, *box.size) for number, box in enumerate(every)}

    def _noticeable(self, box: Box) -> Box:
        small = max(box.size) < SMALLEST * self._radius
        return box.at_least((SMALLEST if small else THINNEST) * self._radius)

    def at(self, time: float) -> frozenset[Box]:
        return self._stages[bisect.bisect_right(self._times, time) - 1]


def _played(mission: Mission) -> Iterator[tuple[float, list[Box]]]:
    standing, closed = list[Box](), set[tuple[int, int]]()
    touching = cache(partial(edges_touching, mission.map.graph))
    for change in mission.changes:
        if change.box is None:
            cause = "names edges, but simulated robots need a box to run into: [x0, y0, x1, y1]"
            raise InputError(f"{mission.path}: the change at {change.at:g} s {cause}")
        box = Box(*change.box)
        closed = closed.union(change.edges) if change.closes else closed.difference(change.edges)
        parts = [*standing, box] if change.closes else [p for b in standing for p in b.without(box)]
        standing = [p for p in parts if closed.intersection(touching(p))]
        yield change.at, standing
