"""The ground that each edge needs: whether something stands on it, or it is seen to be free."""

import itertools
from functools import lru_cache

import numpy as np

from gossip_player.agent.navigation.ground import Ground
from gossip_player.agent.senses.scan import Sweep, along, nearest, thinned
from gossip_player.agent.senses.walls import Walls
from gossip_player.base.arrays import Floats, Mask, Points
from gossip_player.coverage.graphs.terrain import Edge

# Radii. An edge opens only with more room than closes it, so that two robots cannot disagree.
BERTH = 1.8
SPACING = 1 / 3

RECENT = 20.0  # seconds within which all of an edge must be seen free


class Passages:
    def __init__(self, ground: Ground, radius: float) -> None:
        self._ground, self._radius = ground, radius
        graph = ground.graph
        assert graph.xy is not None
        places = graph.xy @ (1, 1j)
        once = graph.tails < graph.neighbours
        self._ends = np.column_stack([graph.tails[once], graph.neighbours[once]])
        self._places = places[self._ends]
        self._middles, self._lengths = self._places.mean(1), graph.lengths[once]
        self._line = lru_cache(maxsize=1024)(self._trace)
        self._looks: dict[Edge, Look] = {}

    def _trace(self, a: int, b: int) -> Points:
        """The straight line, by which a script closes an edge, and the way that a robot takes."""
        start, end = self._ground.centre(a), self._ground.centre(b)
        turns = [complex(*point) for point in (start, *self._ground.detour(start, end), end)]
        legs = {*itertools.pairwise(turns), (turns[0], turns[-1])}
        return np.concatenate([along(*leg, SPACING * self._radius) for leg in legs])

    def touching(self, points: Points, margin: float) -> set[Edge]:
        if not len(points):
            return set()
        middle = points.mean()
        span = np.abs(points - middle).max() + margin
        near = np.flatnonzero(np.abs(self._middles - middle) < span + self._lengths)
        near = near[nearest(self._middles[near], points) < self._lengths[near] / 2 + 2 * margin]
        edges = self._ends[near].tolist()
        return {(a, b) for a, b in edges if nearest(self._line(a, b), points).min() < margin}

    def in_plain_view(self, sweep: Sweep, reach: float, unmapped: Points) -> set[Edge]:
        """Edges that one scan shows whole, with nothing near them that is not on the map."""
        near = np.flatnonzero(np.abs(self._middles - sweep.source) < reach)
        shares, berth = np.linspace((0, 1), (1, 0), 9).T, BERTH * self._radius
        near = near[sweep.passes((self._places[near] @ shares).ravel(), 0).reshape(-1, 9).all(1)]
        around = self._places[near][..., None] + berth * np.array([1, 1j, -1, -1j])
        near = near[sweep.beams_towards(around.ravel())[1].reshape(-1, 8).all(1)]
        gaps = nearest((self._places[near] @ shares).ravel(), thinned(unmapped, self._radius / 2))
        return {(a, b) for a, b in self._ends[near[gaps.reshape(-1, 9).min(1) > berth]].tolist()}

    def seen_free(
        self, now: float, edges: set[Edge], sweep: Sweep, walls: Walls, obstacles: Points
    ) -> set[Edge]:
        """Only what is seen while an edge is among `edges` counts: an older sight may be stale."""
        self._looks = {
            edge: self._looks.get(edge) or Look(self._line(*edge), self._radius) for edge in edges
        }
        return {e for e, look in self._looks.items() if look.is_free(now, sweep, walls, obstacles)}

    def unseen(self, now: float, here: complex, within: float) -> Points:
        """Points of the nearby closed edges that have long been behind the robot."""
        behind = [look.behind(now) for look in self._looks.values()]
        points = np.concatenate([np.empty(0, complex), *behind])
        return np.compress(np.abs(points - here) < within, points)


class Look:
    """When each point on and around one edge was last seen free."""

    def __init__(self, line: Points, radius: float) -> None:
        self._radius = radius
        ring = BERTH * radius * np.exp(1j * np.linspace(0, 2 * np.pi, 12, endpoint=False))
        around = thinned((line[:, None] + np.append(ring, ring / 2)).ravel(), radius / 2)
        self._line, self._points = line, np.append(line, around)
        self._beside = np.arange(len(self._points)) >= len(line)
        self._free: Floats = np.full(len(self._points), -np.inf)
        self._faced: Floats = self._free.copy()

    def is_free(self, now: float, sweep: Sweep, walls: Walls, obstacles: Points) -> bool:
        points = self._points
        if nearest(self._line, obstacles).min() < BERTH * self._radius:
            self._free[:], self._faced[:] = -np.inf, now
            return False
        beams, in_view = sweep.beams_towards(points)
        underfoot = np.abs(points - sweep.source) < self._radius / 2
        exempt: Mask = underfoot | walls.explain(points)
        # Of the ground beside the edge, a doorpost may hide some from every side.
        walled = sweep.real[beams] & walls.explain(sweep.hits[beams])
        passed = sweep.ranges[beams] > np.abs(points - sweep.source)
        beside = self._beside & in_view & (passed | walled)
        self._free[in_view] = -np.inf
        self._free[exempt | beside | sweep.passes(points, 0.0)] = now
        self._faced[in_view | exempt] = now
        return bool(self._free.min() >= now - RECENT)

    def behind(self, now: float) -> Points:
        return self._points[self._faced < now - RECENT]
