"""The Pairwise Partitioning Rule: the best two-partition of two territories' union."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.coverage.graphs.graph import ROUNDING, Graph
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.coverage.splits.block_search import Mapper
from gossip_player.coverage.splits.centre_search import (
    DEFAULT_MEMORY,
    UNLIMITED,
    CentreSearch,
    Frontier,
)
from gossip_player.coverage.splits.mixed_speeds import EQUAL, Paces, won_by_first

# A split must be this much cheaper to count, far more than rounding: trades cannot cycle.
MIN_GAIN = 1e-9
# Vertices times bounds evaluated between two looks at the caller's clock.
SLICE = 200_000


@dataclass(frozen=True)
class Budget:
    """What one meeting may spend. `work` counts cost evaluations, `memory` bytes.

    A parallel `mapper` lends it more cores.
    """

    work: int | None = None
    out_of_time: Callable[[], bool] | None = None
    memory: int = DEFAULT_MEMORY
    mapper: Mapper = map


EXACT = Budget()


class Split(NamedTuple):
    """`regions` is None if nothing cheaper was found; `frontier` if nothing is left to try."""

    regions: tuple[Ints, Ints] | None
    frontier: Frontier | None = None


def pairwise_split(
    graph: Graph,
    lower: Territory,
    higher: Territory,
    *,
    budget: Budget = EXACT,
    resume: Frontier | None = None,
    match_sides: bool = True,
    paces: Paces = EQUAL,
) -> Split:
    """New regions for the lower- and the higher-numbered robot.

    Pass a truncated search's frontier as `resume` while both territories are as it left them.
    """
    union = union_of(lower, higher)
    joined = graph.restricted_to(union)
    if not joined.is_connected():
        return Split(None)
    ceiling = cost_of(lower, higher, paces) * (1 - MIN_GAIN)
    search = CentreSearch(
        joined,
        pair=True,
        ceiling=ceiling,
        frontier=resume,
        memory=budget.memory,
        paces=paces,
        mapper=budget.mapper,
    )
    _spend(search, budget, len(union))
    frontier = None if search.finished else search.frontier
    if search.centres is None:
        return Split(None, frontier)
    if paces[0] != paces[1]:
        to_lower = won_by_first(joined, search.centres, paces)
        return Split((union[to_lower], union[~to_lower]), frontier)
    from_a, from_b = (joined.distances_from(centre) for centre in search.centres)
    to_lower = at_least_as_near(from_a, from_b)
    if match_sides:
        held = np.zeros(len(union), bool)
        held[union.searchsorted(lower.vertices)] = True
        swapped = at_least_as_near(from_b, from_a)
        if np.count_nonzero(swapped == held) > np.count_nonzero(to_lower == held):
            to_lower = swapped
    return Split((union[to_lower], union[~to_lower]), frontier)


def _spend(search: CentreSearch, budget: Budget, size: int) -> None:
    left = UNLIMITED if budget.work is None else budget.work
    if budget.out_of_time is None:
        search.advance(left)
        return
    while True:  # always one slice, or a slow robot would never get anywhere
        left -= search.advance(min(left, SLICE // size))
        if search.finished or left <= 0 or budget.out_of_time():
            return


def cost_of(lower: Territory, higher: Territory, paces: Paces) -> float:
    return lower.cost * paces[0] + higher.cost * paces[1]


def union_of(one: Territory, other: Territory) -> Ints:
    return np.sort(np.concatenate([one.vertices, other.vertices]))


def at_least_as_near(own: Floats, rival: Floats) -> Mask:
    """The lower robot's side of a Voronoi split, ties included."""
    return own <= rival * (1 + ROUNDING)
