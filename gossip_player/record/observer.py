"""Keeps the score of a run and says when it has converged. It never changes a territory."""

import time
from collections.abc import Mapping, Sequence

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import RunError
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.pairwise import pairwise_split, union_of
from gossip_player.coverage.partition import Partition
from gossip_player.coverage.territory import Territory
from gossip_player.record.schema import Event, Result, RobotSummary
from gossip_player.record.writer import RunWriter

Pair = tuple[int, int]


class Observer:
    def __init__(self, graph: Graph, owner: Ints, rule: str, seed: int, writer: RunWriter | None):
        self.partition = Partition(graph, owner)
        self._rule, self._seed, self._writer = rule, seed, writer
        self._began, self._initial_cost = time.monotonic(), self.partition.cost
        self.meetings = self.exchanges = 0
        self.converged_at: float | None = None
        self._settled: set[Pair] = set()
        self._improvable: Pair | None = None
        self._record_change("start", 0, self.partition.territories)

    def note(self, event: Event) -> None:
        if self._writer is not None:
            self._writer.append(event)

    def meeting(self, t: float, pair: Pair) -> None:
        self.meetings += 1
        self.note(Event("meeting", round(t, 6), pair))

    def exchange(self, t: float, changed: Mapping[int, Territory]) -> None:
        i, j = sorted(changed)
        before = self.partition.territories
        if not np.array_equal(union_of(before[i], before[j]), union_of(changed[i], changed[j])):
            raise RunError(f"robots {i} and {j} disagree about the outcome of their exchange")
        self.exchanges += 1
        self.partition.reassign(changed)
        self._settled = {pair for pair in self._settled if i not in pair and j not in pair}
        if self._improvable is not None and {i, j} & set(self._improvable):
            self._improvable = None
        self._record_change("exchange", t, changed)

    def _record_change(self, kind: str, t: float, changed: Mapping[int, Territory]) -> None:
        if self._writer is None:
            return
        robots, start = sorted(changed), kind == "start"
        self.note(Event(
            kind, round(t, 6), cost=self.partition.cost,
            costs={robot: changed[robot].cost for robot in robots},
            centroids={robot: changed[robot].centroid for robot in robots},
            owner=self.partition.owner.tolist() if start else None,
            territories=None if start else {r: changed[r].vertices.tolist() for r in robots},
        ))  # fmt: skip

    def has_converged(self, t: float) -> bool:
        """One pair that can still improve is proof enough, until one of its two trades."""
        if self.converged_at is None and self._improvable is None:
            self._improvable = self._find_improvable()
            if self._improvable is None:
                self.converged_at = round(t, 6)
                self.note(Event("converged", self.converged_at))
        return self.converged_at is not None

    def _find_improvable(self) -> Pair | None:
        graph, territories = self.partition.graph, self.partition.territories
        for i, j in self.partition.adjacent_pairs():
            if (i, j) not in self._settled:
                if pairwise_split(graph, territories[i], territories[j]).regions is not None:
                    return i, j
                self._settled.add((i, j))
        return None

    def finish(self, t: float, ended: str, robots: Sequence[RobotSummary] = ()) -> Result:
        result = Result(
            rule=self._rule,
            seed=self._seed,
            converged=self.converged_at is not None,
            initial_cost=self._initial_cost,
            final_cost=self.partition.cost,
            owner=self.partition.owner.tolist(),
            centroids={robot: own.centroid for robot, own in self.partition.territories.items()},
            meetings=self.meetings,
            exchanges=self.exchanges,
            sim_time=round(t, 6),
            wall_time=round(time.monotonic() - self._began, 3),
            converged_at=self.converged_at,
            ended=ended,
            robots=list(robots),
            folder=None if self._writer is None else str(self._writer.folder),
        )
        if self._writer is not None:
            self._writer.finish(result)
        return result
