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
        self.now = self._total_rate = 0.0
        self._at: dict[int, int] = {}
        self._in_range: dict[int, set[int]] = {}
        self._pairs = Pool[tuple[int, int]]()
        self._until_ring = float(rng.exponential())  # in expected rings, not seconds

    def place(self, robot: int, vertex: int) -> None:
        if self._at.get(robot) == vertex:
            return
        self._at[robot] = vertex
        audible, before = self._audible_from(vertex), self._in_range.get(robot, set())
        near = {other for other, at in self._at.items() if at in audible}
        near.discard(robot)
        self._in_range[robot] = near
        if near == before:
            return
        for other in sorted(near ^ before):
            self._in_range[other] ^= {robot}
            change = self._pairs.add if other in near else self._pairs.discard
            change((min(robot, other), max(robot, other)))
        self._total_rate = self._rate * len(self._pairs)

    def next_ring(self, until: float) -> Ring | None:
        """Run the clocks to their next ring, or to `until` if none comes first."""
        if until <= self.now:
            return None
        expected = self._total_rate * (until - self.now)
        if expected <= self._until_ring:
            self._until_ring -= expected
            self.now = until
            return None
        self.now += self._until_ring / self._total_rate
        self._until_ring = float(self._rng.exponential())
        return Ring(self.now, *self._pairs.pick(self._rng.random()))
