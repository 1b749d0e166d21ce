"""Equal workloads by pairwise trades.

Each robot has a quota, in whole units of an average vertex. A partition's unfairness is the sum of
its robots' squared misses, each weighted a little more the further its territory is from one
central vertex. A trade must lower that, or keep it and lower H_expected; there are finitely many
partitions, so trading ends.

The weights are what stops small differences from adding up along a chain. Passing a miss of one
unit to a neighbour nearer the centre lowers the sum, so surpluses and shortfalls both drift there
and cancel.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations, permutations

import numpy as np

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.coverage.splits.connected_cuts import cut_at_weight
from gossip_player.coverage.splits.mixed_speeds import Paces
from gossip_player.coverage.splits.pairwise import cost_of, union_of

MIN_GAIN = 2e-3  # of the pair's cost, for a trade that is no fairer
LANDMARKS, FINALISTS, REFINEMENTS = (3, 10), 1, 2
Regions = tuple[Ints, Ints]


@dataclass(frozen=True, eq=False)
class Fairness:
    graph: Graph
    quotas: dict[int, int]

    @classmethod
    def of(cls, graph: Graph, shares: Mapping[int, float]) -> "Fairness":
        """Quotas add up to the whole map, and each is within a unit of its share."""
        robots = sorted(shares)
        borders = np.cumsum([0, *(shares[robot] for robot in robots)])
        quotas = np.diff(np.round(borders / borders[-1] * np.count_nonzero(graph.phi))).astype(int)
        return cls(graph, dict(zip(robots, quotas.tolist(), strict=True)))

    @property
    def unit(self) -> float:
        return _bearings(self.graph)[0]

    def unfairness(self, robot: int, region: Ints) -> int:
        unit, ranks = _bearings(self.graph)
        miss = round(float(self.graph.phi[region].sum()) / unit) - self.quotas[robot]
        return miss**2 * (4 * len(ranks) + int(ranks[region].min()))

    def split(
        self, robots: tuple[int, int], held: tuple[Territory, Territory], paces: Paces
    ) -> Regions | None:
        """A better division of two territories, if one is found. It depends on nothing else."""
        (lower, higher), union = held, union_of(*held)
        joined = self.graph.restricted_to(union)
        if not joined.is_connected():
            return None
        search = _Search(self, robots, paces, union, joined)
        own = np.isin(union, lower.vertices)
        now = search.unfairness_of(own), cost_of(*held, paces) * (1 - MIN_GAIN)
        a, b = union.searchsorted([lower.centroid, higher.centroid]).tolist()
        for centres in search.ever_more_pairs(a, b, thorough=not search.is_level(own)):
            score, side = search.best_from(centres)
            if score < now:
                return union[side], union[~side]
        return None


@lru_cache(maxsize=4)
def _bearings(graph: Graph) -> tuple[float, Ints]:
    """The unit of weight, and each vertex's rank by distance from the middle of the map."""
    counts = graph.phi > 0  # floor behind a closure has no weight
    one = graph.distances_from(
        int(np.where(counts, graph.distances_from(int(counts.argmax())), -1).argmax())
    )
    other = graph.distances_from(int(np.where(counts, one, -1).argmax()))
    from_middle = graph.distances_from(int(np.maximum(one, other).argmin()))
    ranks = from_middle.argsort(kind="stable").argsort()
    return float(graph.phi[counts].mean()), ranks.astype(np.int32)


Score = tuple[int, float]  # unfairness, then cost


class _Search:
    """Cuts of a union between two centres, by the difference of the distances to them."""

    def __init__(
        self, fair: Fairness, robots: tuple[int, int], paces: Paces, union: Ints, joined: Graph
    ) -> None:
        self._paces = paces
        self._fair, self._robots, self._union, self._joined = fair, robots, union, joined
        self._from = lru_cache(maxsize=None)(joined.distances_from)
        self._total = float(joined.phi.sum())
        own, other = (fair.quotas[robot] for robot in robots)
        surplus = round(self._total / fair.unit) - own - other
        halves = sorted({surplus // 2, -(-surplus // 2)})
        spare = self._total / fair.unit - (own + other + surplus)
        self._wanted = [(own + half + spare / 2) * fair.unit for half in halves]

    def unfairness_of(self, side: Mask) -> int:
        regions = zip(self._robots, (self._union[side], self._union[~side]), strict=True)
        return sum(self._fair.unfairness(robot, region) for robot, region in regions)

    def is_level(self, side: Mask) -> bool:
        """Whether the pair's misses are as equal as whole units allow."""
        weight = float(self._joined.phi[side].sum())
        return (
            self._wanted[0] - self._fair.unit / 2
            <= weight
            <= self._wanted[-1] + self._fair.unit / 2
        )

    def ever_more_pairs(self, a: int, b: int, thorough: bool) -> Iterator[list[tuple[int, int]]]:
        """The present centroids; then far-flung vertices, and more of them where a cut is hard."""
        yield [(a, b)]
        spots, tried = [a, b], {(a, b)}
        for count in LANDMARKS if thorough else LANDMARKS[:1]:
            while len(spots) < min(count + 2, len(self._joined)):
                spots.append(int(np.min([self._from(spot) for spot in spots], axis=0).argmax()))
            pairs = permutations(spots, 2) if thorough else combinations(spots[2:], 2)
            if fresh := [pair for pair in pairs if pair not in tried]:
                tried.update(fresh)
                yield fresh

    def best_from(self, pairs: list[tuple[int, int]]) -> tuple[Score, Mask]:
        """The most promising cuts get their true centroids, and are cut again from those."""
        found = []
        for _, side in self._promising(pairs, FINALISTS):
            for _ in range(REFINEMENTS + 1):
                one, other = (self._territory(each) for each in (side, ~side))
                found.append(((self.unfairness_of(side), cost_of(one, other, self._paces)), side))
                [(_, again)] = self._promising([(one.centroid, other.centroid)], 1)
                if np.array_equal(again, side):
                    break
                side = again
        return min(found, key=lambda scored: scored[0])

    def _territory(self, side: Mask) -> Territory:
        return Territory.of(self._joined, np.flatnonzero(side).astype(np.int32))

    def _promising(self, pairs: list[tuple[int, int]], count: int) -> list[tuple[Score, Mask]]:
        cuts = {side.tobytes(): side for a, b in pairs for side in self._cuts(a, b)}
        scored = [((self.unfairness_of(side), self._spread(side)), side) for side in cuts.values()]
        return sorted(scored, key=lambda each: each[0])[:count]

    def _spread(self, side: Mask) -> float:
        """The border's length: quick to find, and short where both sides are compact."""
        return float(np.count_nonzero(side[self._joined.tails] != side[self._joined.neighbours]))

    def _cuts(self, a: int, b: int) -> Iterator[Mask]:
        from_a, from_b = self._from(a), self._from(b)
        for wanted in self._wanted:
            yield cut_at_weight(self._joined, _keys(from_a, from_b), a, b, wanted)
            yield ~cut_at_weight(self._joined, _keys(from_b, from_a), b, a, self._total - wanted)


def _keys(own: Floats, rival: Floats) -> Floats:
    """Behind a doorway all differences tie; there the nearer vertices go first."""
    return own * (1 + 1e-4) - rival
