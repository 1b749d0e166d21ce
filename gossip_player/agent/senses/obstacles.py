"""What stands on the floor and not on the map, as distinct from the other robots.

No side of a robot is longer than two radii, so a longer flat face is soon believed. Any other
shape that is wider than a robot might be several that touch, and must stay put for much longer.
"""

from collections.abc import Iterator

import numpy as np

from gossip_player.agent.senses.scan import Sweep, nearest, thinned
from gossip_player.base.arrays import Floats, Mask, Points

# Radii.
GAP = 0.5  # between two hits, above which they are on different things
FLAT, ROUGHNESS = 2.2, 1 / 14  # a flat face's least length, and its hits' deviation from a line
OFF_THE_WALLS = 0.9  # the least of a flat face that the map must leave unexplained
WIDE, VERY_WIDE = 2.6, 4.6  # more than one robot, and more than two
SPACING = 1 / 3

# Seconds.
FLAT_FOR, VERY_WIDE_FOR, WIDE_FOR = 2.0, 25.0, 120.0
MEMORY = 60.0


class Obstacles:
    """Points of their outlines, each with when it was last seen and when it may be believed."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self._points: Points = np.empty(0, complex)
        self._seen: Floats = np.empty(0)
        self._due: Floats = np.empty(0)

    def __bool__(self) -> bool:
        return bool(len(self._points))

    def believed(self, since: float = -np.inf) -> Points:
        return self._points[(self._due <= self._seen) & (self._seen >= since)]

    def suspected(self, since: float) -> Points:
        return self._points[self._seen >= since]

    def are_nearly_believed(self, now: float) -> bool:
        return bool(((self._seen == now) & (now < self._due) & (self._due <= now + FLAT_FOR)).any())

    def forget(self, now: float, here: complex, near: float) -> None:
        """One that the robot has its back to is still in its way."""
        beside = (np.abs(self._points - here) < near) & (self._due <= self._seen)
        self._keep(beside | (self._seen >= now - MEMORY))

    def _keep(self, kept: Mask) -> None:
        self._points, self._seen, self._due = self._points[kept], self._seen[kept], self._due[kept]

    def outlines_in(self, sweep: Sweep, strange: Mask) -> Iterator[tuple[Points, float]]:
        """Among the `strange` hits, those that no robot explains, and how long they must stay."""
        radius = self._radius
        joined = (np.abs(np.diff(sweep.hits)) < GAP * radius) & sweep.real[1:] & sweep.real[:-1]
        things = np.append(0, np.cumsum(~joined))
        for thing in np.unique(things[strange]).tolist():
            first, end = np.searchsorted(things, [thing, thing + 1])
            hits, unmapped = sweep.hits[first:end], strange[first:end]
            width = _width(hits[unmapped])
            if width < OFF_THE_WALLS * radius or _width(hits) < FLAT * radius:
                continue
            if len(points := _on_flat_faces(hits, unmapped, radius)):
                yield points, FLAT_FOR
            if width >= WIDE * radius:
                yield hits[unmapped], WIDE_FOR if width < VERY_WIDE * radius else VERY_WIDE_FOR

    def update(self, now: float, sweep: Sweep, strange: Mask) -> None:
        spacing = SPACING * self._radius
        self._keep(~sweep.passes(self._points, GAP * self._radius))
        for outline, stay in self.outlines_in(sweep, strange):
            points = thinned(outline, spacing)
            apart = np.abs(points[:, None] - self._points)
            due = np.where(apart < 1.5 * spacing, self._due, np.inf).min(1, initial=now + stay)
            self._keep(nearest(self._points, points) > spacing)
            self._points, self._due = np.append(self._points, points), np.append(self._due, due)
            self._seen = np.append(self._seen, np.full(len(points), now))


def _width(points: Points) -> float:
    return float(np.abs(points - points[np.abs(points - points[0]).argmax()]).max())


def _on_flat_faces(outline: Points, unmapped: Mask, radius: float) -> Points:
    """The unmapped points of every stretch that is longer than a robot and lies along a line."""
    squares = np.round(outline / (radius / 6))
    distinct = np.append(True, squares[1:] != squares[:-1])
    kept = distinct & (nearest(outline, thinned(outline[unmapped], radius)) < (FLAT + 1) * radius)
    points, unmapped = outline[kept], unmapped[kept]
    long_enough = np.triu(np.abs(points[:, None] - points) >= FLAT * radius)
    firsts = np.flatnonzero(long_enough.any(1))
    ends = long_enough[firsts].argmax(1) + 1
    local = points - points[0]
    sums = np.cumsum(np.pad([local, local**2, np.abs(local) ** 2], ((0, 0), (1, 0))), 1)
    mean, square, norm = (sums[:, ends] - sums[:, firsts]) / (ends - firsts)
    across = (norm.real - np.abs(mean) ** 2 - np.abs(square - mean**2)) / 2  # the least variance
    flat = across < (ROUGHNESS * radius) ** 2
    found = np.zeros(len(points), bool)
    for first, end in zip(firsts[flat].tolist(), ends[flat].tolist(), strict=True):
        own = points[first:end][unmapped[first:end]]
        found[first:end] |= len(own) > 1 and abs(own[-1] - own[0]) >= OFF_THE_WALLS * radius
    return np.compress(found & unmapped, points)
