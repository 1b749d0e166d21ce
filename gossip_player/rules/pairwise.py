"""The paper's rule: the best two-partition of the union, or the best found within a budget."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import ClassVar

from gossip_player.coverage.splits.centre_search import Frontier
from gossip_player.coverage.splits.pairwise import Budget, pairwise_split
from gossip_player.rules.interface import Answer, Context, Demand, Held, Question, Robots, Rule


class Pairwise(Rule):
    refuses: ClassVar[Mapping[Demand, str]] = {Demand.SHARES: Rule.refuses[Demand.SHARES]}

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        unlimited = Budget(memory=context.memory, mapper=context.mapper)
        # The observer often runs the very search that a meeting is about to, so they share it.
        self._exact = lru_cache(512)(partial(_search, context, unlimited))

    def split(self, question: Question) -> Answer:
        context = self.context
        if context.work is None and context.start_timer is None:
            return self._exact(question.robots, question.held)
        out_of_time = context.start_timer() if context.start_timer else None
        budget = Budget(context.work, out_of_time, context.memory)
        return _search(context, budget, question.robots, question.held, question.resume)

    def is_settled(self, question: Question) -> bool:
        return self._exact(question.robots, question.held).regions is None


def _search(
    context: Context, budget: Budget, robots: Robots, held: Held, resume: Frontier | None = None
) -> Answer:
    split = pairwise_split(
        context.graph,
        *held,
        budget=budget,
        resume=resume,
        match_sides=context.match_sides,
        paces=context.paces_of(robots),
    )
    return Answer(split.regions, split.frontier)
