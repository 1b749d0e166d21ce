"""A user's function behind the rule interface.

Its split is applied only if both sides are connected and the objective falls. A meeting calls it
once. If it leaves `pair.rng` alone, that one answer settles the pair; otherwise DRAWS fruitless
answers in a row do. Each draw's stream depends only on the seed, the two territories and the draw's
number, so the observer foresees exactly what the robots will get, whoever has crashed meanwhile.
"""

import math
import numbers
import zlib
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import ClassVar

import numpy as np

from gossip_player.base.arrays import Mask
from gossip_player.base.user_code.calls import CheckedFunction, WrongAnswer
from gossip_player.coverage.graphs.territory import Atlas, Territory
from gossip_player.coverage.splits.pairwise import MIN_GAIN, union_of
from gossip_player.rules.interface import (
    Answer,
    Context,
    Demand,
    ExpectedDistance,
    Held,
    Question,
    Robots,
    Rule,
)
from gossip_player.rules.user.pair import Pair, Region, RuleFunction

DRAWS = 100  # a split that one draw in twenty would find is missed less than once in a hundred
EMPTY, DISCONNECTED, NO_GAIN = "empty side", "not connected", "no gain"


class UsersRule(Rule):
    refuses: ClassVar[Mapping[Demand, str]] = {}

    def __init__(self, context: Context, function: RuleFunction) -> None:
        super().__init__(context)
        self._function = CheckedFunction(function, _read_side, "rule", "draw only from pair.rng")
        self.objective = ExpectedDistance(context, MIN_GAIN)
        if (cost := getattr(function, "objective", None)) is not None:
            self.objective = UsersObjective(context, cost)
        self._given, self._atlas = function, Atlas(context.graph)
        self._remembered = lru_cache(2048)(self._answer)

    def remade(self, context: Context) -> Rule:
        return UsersRule(context, self._given)

    def split(self, question: Question) -> Answer:
        return self._remembered(question.robots, question.held, question.resume or 0)

    def _answer(self, robots: Robots, held: Held, draw: int) -> Answer:
        context, union = self.context, union_of(*held)
        joined = context.graph.restricted_to(union)
        if not joined.is_connected():
            return Answer(None)
        lower, is_random = np.isin(union, held[0].vertices), False

        def rng() -> np.random.Generator:
            nonlocal is_random
            is_random = True
            return context.rng(
                *(zlib.crc32(t.vertices.astype("<i4").tobytes()) for t in held), draw
            )

        shares = _share(context, robots[0]), _share(context, robots[1])
        side = self._function(lambda: Pair(joined, lower, context.paces_of(robots), shares, rng))
        resume = draw + 1 if is_random and draw + 1 < DRAWS else None
        if side is None or np.array_equal(side, lower):
            return Answer(None, resume)
        regions = union[side], union[~side]
        if not all(map(len, regions)):
            return Answer(None, resume, EMPTY)
        if not all(context.graph.restricted_to(region).is_connected() for region in regions):
            return Answer(None, resume, DISCONNECTED)
        after = self._atlas.of(regions[0]), self._atlas.of(regions[1])
        if not self.objective.improves(robots, held, after):
            return Answer(None, resume, NO_GAIN)
        return Answer(regions, resume=0)  # the new territories are a new question


class UsersObjective:
    event = "trade"

    def __init__(self, context: Context, cost: Callable[[Region], float]) -> None:
        self._context = context
        self._function = CheckedFunction(
            cost, _read_cost, "rule", "it may depend only on its region"
        )
        self._cost = lru_cache(256)(self._evaluate)

    def improves(self, robots: Robots, before: Held, after: Held) -> bool:
        old, new = (list(map(self._cost, robots, held)) for held in (before, after))
        return sum(new) < sum(old) - MIN_GAIN * sum(map(abs, old))

    def _evaluate(self, robot: int, territory: Territory) -> float:
        context = self._context
        inside = context.graph.restricted_to(territory.vertices)
        return self._function(lambda: Region(inside, context.paces[robot], _share(context, robot)))


def _share(context: Context, robot: int) -> float:
    return 1.0 if context.shares is None else context.shares[robot]


def _read_side(answer: object, pair: Pair) -> Mask | None:
    if answer is None:
        return None
    if isinstance(answer, list) and all(isinstance(each, bool | np.bool_) for each in answer):
        answer = np.array(answer, bool)
    if not isinstance(answer, np.ndarray):
        got = f"a {type(answer).__name__}"
    elif answer.dtype != bool or answer.shape != (len(pair),):
        got = f"an array of {answer.dtype} with shape {answer.shape}"
    else:
        return np.array(answer)
    raise WrongAnswer(f"{got}, not None or a boolean array with shape ({len(pair)},)")


def _read_cost(answer: object, _: Region) -> float:
    if not (isinstance(answer, numbers.Real) and math.isfinite(answer)):
        raise WrongAnswer(f"{' '.join(repr(answer).split()):.80}, not a finite number")
    return float(answer)
