"""The range-limited gossip model: a Poisson clock for every pair of robots within range."""

from collections.abc import Sequence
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
    """Independent clocks add up to one faster clock whose rings go to a uniformly drawn pair.

    `falloff` holds shares of the rate at evenly spaced distances from 0 to `reach`.
    """

    def __init__(
        self,
        graph: Graph,
        reach: float,
        rate: float,
        rng: np.random.Generator,
        falloff: Sequence[float] = (),
    ) -> None:
        self._graph, self._reach, self._falloff = graph, reach, falloff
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
        audible = self._audible_from(vertex)
        near = {other for other, at in self._at.items() if at in audible}
        near.discard(robot)
        self._bring_within_range(robot, near)

    def remove(self, robot: int) -> None:
        self._at.pop(robot, None)
        self._bring_within_range(robot, set())

    def _bring_within_range(self, robot: int, near: set[int]) -> None:
        before = self._in_range.get(robot, set())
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
        while until > self.now:
            expected = self._total_rate * (until - self.now)
            if expected <= self._until_ring:
                self._until_ring -= expected
                self.now = until
                break
            self.now += self._until_ring / self._total_rate
            self._until_ring = float(self._rng.exponential())
            ring = Ring(self.now, *self._pairs.pick(self._rng.random()))
            # Keeping a share of a Poisson clock's rings gives a slower Poisson clock.
            if not self._falloff or self._rng.random() < self._share_heard(ring):
                return ring
        return None

    def _share_heard(self, ring: Ring) -> float:
        distances = self._graph.distances_up_to(self._at[ring.lower], self._reach)
        marks = np.linspace(0, self._reach, len(self._falloff))
        return float(np.interp(distances[self._at[ring.higher]], marks, self._falloff))
