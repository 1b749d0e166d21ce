"""The range-limited gossip model: a Poisson clock for every pair of robots within range."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Ints, Mask
from gossip_player.base.jit import compiled
from gossip_player.base.pool import Pool
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.nearby import runs_of
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.streams import Stream, rng_for

ABSENT = -1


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
        self._audible_from = lru_cache(2**16)(lambda vertex: runs_of(graph.within(vertex, reach)))
        self.now = self._total_rate = 0.0
        self._at, self._changed = np.empty(0, np.int32), np.empty(0, np.int32)
        self._in_range = np.empty((0, 0), bool)
        self._pairs = Pool[tuple[int, int]]()
        self._until_ring = float(rng.exponential())  # in expected rings, not seconds

    def place(self, robot: int, vertex: int) -> None:
        if robot >= len(self._at):
            self._make_room(robot + 1 - len(self._at))
        if self._at[robot] != vertex:
            self._put(robot, vertex, self._audible_from(vertex))

    def remove(self, robot: int) -> None:
        if robot < len(self._at):
            self._put(robot, ABSENT, np.empty(0, np.int32))

    def _make_room(self, more: int) -> None:
        more = max(more, len(self._at) // 8)
        self._at = np.pad(self._at, (0, more), constant_values=ABSENT)
        self._in_range, self._changed = np.pad(self._in_range, (0, more)), np.empty_like(self._at)

    def _put(self, robot: int, vertex: int, audible: Ints) -> None:
        if not (count := _move(robot, vertex, audible, self._at, self._in_range, self._changed)):
            return
        for other in self._changed[:count].tolist():
            self._pairs.toggle((robot, other) if robot < other else (other, robot))
        self._total_rate = self._rate * len(self._pairs)

    def are_in_range(self, one: int, other: int) -> bool:
        return bool(self._in_range[one, other])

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
        distances = self._graph.distances_up_to(int(self._at[ring.lower]), self._reach)
        marks = np.linspace(0, self._reach, len(self._falloff))
        return float(np.interp(distances[self._at[ring.higher]], marks, self._falloff))


@compiled
def _move(robot: int, vertex: int, audible: Ints, at: Ints, in_range: Mask, changed: Ints) -> int:
    """Lists in `changed` the robots that came into range or left it. `audible` is in runs."""
    at[robot], count = vertex, 0
    first, end = (audible[0], audible[-1]) if len(audible) else (0, 0)
    for other in range(len(at)):
        near = False
        if np.uint32(at[other] - first) < np.uint32(end - first) and other != robot:
            low, size = 0, len(audible)
            while size > 1:
                low += size // 2 * (audible[low + size // 2] <= at[other])
                size -= size // 2
            near = low % 2 == 0
        if near != in_range[robot, other]:
            in_range[robot, other] = in_range[other, robot] = near
            changed[count] = other
            count += 1
    return count


def radio_for(mission: Mission, meetings_so_far: int = 0) -> Radio:
    radio = mission.scenario.radio
    rng = rng_for(mission.scenario.seed, Stream.RADIO, meetings_so_far)
    return Radio(mission.map.graph, radio.range, radio.rate, rng, radio.falloff)
