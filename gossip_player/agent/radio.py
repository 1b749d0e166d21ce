"""The range-limited gossip model: a Poisson clock for every pair of robots within range."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gossip_player.base.pool import Pool
from gossip_player.coverage.graph import Graph


class Ring(NamedTuple):
    time: float
    lower: int
    higher: int


class Radio:
    """Independent clocks add up to one faster clock whose rings go to a uniformly drawn pair."""

    def __init__(self, graph: Graph, reach: float, rate: float, rng: np.random.Generator) -> None:
        self._rate, self._rng = rate, rng
        self._audible_from = lru_cache(maxsize=4096)(
            lambda vertex: frozenset(graph.within(vertex, reach).tolist())
        )
        self.now = 0.0
        self._at: dict[int, int] = {}
        self._in_range: dict[int, set[int]] = {}
        self._pairs = Pool[tuple[int, int]]()
        self._until_ring = float(rng.exponential())  # in expected rings, not seconds

    def place(self, robot: int, vertex: int) -> None:
        if self._at.get(robot) == vertex:
            return
        self._at[robot] = vertex
        audible = self._audible_from(vertex)
        near = {other for other, at in self._at.items() if at in audible and other != robot}
        for other in sorted(near ^ self._in_range.get(robot, set())):
            pair = min(robot, other), max(robot, other)
            self._in_range[other] ^= {robot}
            if other in near:
                self._pairs.add(pair)
            else:
                self._pairs.discard(pair)
        self._in_range[robot] = near

    def next_ring(self, until: float) -> Ring | None:
        """Run the clocks to their next ring, or to `until` if none comes first."""
        rate = self._rate * len(self._pairs)
        expected = rate * max(0.0, until - self.now)
        if not self._pairs or expected < self._until_ring:
            self._until_ring -= expected if self._pairs else 0.0
            self.now = max(self.now, until)
            return None
        self.now += self._until_ring / rate
        self._until_ring = float(self._rng.exponential())
        return Ring(self.now, *self._pairs.pick(self._rng.random()))
