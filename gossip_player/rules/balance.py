"""Equal workloads, or workloads in proportion to shares; then a low H_expected."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import ClassVar

import numpy as np

from gossip_player.coverage.graphs.partition import Partition, voronoi
from gossip_player.coverage.splits.fairness import Fairness
from gossip_player.coverage.splits.pairwise import cost_of
from gossip_player.rules.interface import Answer, Context, Demand, Held, Question, Robots, Rule

NEAR_ENOUGH = 1.02


class Balance(Rule):
    """Without shares, a robot's load is in proportion to its speed."""

    refuses: ClassVar[Mapping[Demand, str]] = {}

    def __init__(self, context: Context, members: Collection[int] | None = None) -> None:
        super().__init__(context)
        shares = context.shares or [1 / pace for pace in context.paces]
        self._shares = {robot: shares[robot] for robot in members or range(len(shares))}
        graph, reachable = context.graph, context.reachable
        self._graph = graph if reachable is None else replace(graph, phi=graph.phi * reachable)
        self._fairness = Fairness.of(self._graph, self._shares)
        self.objective = FairerOrNearer(context, self._fairness)
        self._answer = lru_cache(512)(self._search)
        self._among = lru_cache(4)(lambda members: Balance(context, members))

    def among(self, members: Collection[int]) -> Rule:
        return self._among(tuple(members))

    def split(self, question: Question) -> Answer:
        return self._answer(question.robots, question.held)

    def _search(self, robots: Robots, held: Held) -> Answer:
        # The search is not exhaustive, so new territories are a new question.
        regions = self._fairness.split(robots, held, self.context.paces_of(robots))
        return Answer(regions, resume=None if regions is None else True)

    def remark(self, partition: Partition) -> str:
        phi, total = self._graph.phi, sum(self._shares.values())
        fair = {robot: phi.sum() * share / total for robot, share in self._shares.items()}
        loads = np.bincount(partition.owner, phi, max(fair) + 1)
        worst = max(fair, key=lambda robot: loads[robot] / fair[robot])
        text = f"the largest load is {loads[worst] / fair[worst]:.3f} times its fair share"
        if loads[worst] <= max(NEAR_ENOUGH * fair[worst], fair[worst] + self._fairness.unit):
            return text
        return f"{text} (robot {worst}); no fairer division into connected territories was found"

    def warm_up(self) -> None:
        graph = self.context.graph
        halves = Partition(graph, voronoi(graph, [0, 1])).territories
        self._search((0, 1), (halves[0], halves[1]))


class FairerOrNearer:
    event = "balance"

    def __init__(self, context: Context, fairness: Fairness) -> None:
        self._context, self._fairness = context, fairness

    def improves(self, robots: Robots, before: Held, after: Held) -> bool:
        return self._score(robots, after) < self._score(robots, before)

    def _score(self, robots: Robots, held: Held) -> tuple[int, float]:
        own = zip(robots, held, strict=True)
        unfairness = sum(self._fairness.unfairness(robot, each.vertices) for robot, each in own)
        return unfairness, cost_of(*held, self._context.paces_of(robots))
