"""A newcomer's first territory: a division that need not improve any objective."""

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.territory import NOWHERE, Territory
from gossip_player.coverage.splits.mixed_speeds import Paces
from gossip_player.coverage.splits.pairwise import Budget, pairwise_split


def share_out(
    graph: Graph, held: Territory, at: int, paces: Paces, memory: int
) -> tuple[Ints, Ints] | None:
    """The best split of a territory for its holder and a newcomer, in that order.

    At equal speeds the newcomer gets the half that it stands in.
    """
    if at not in held or len(held) < 2:
        return None
    at_any_cost = Territory(held.vertices, held.centroid, np.inf)
    halves = pairwise_split(
        graph, at_any_cost, NOWHERE, budget=Budget(memory=memory), paces=paces
    ).regions
    assert halves is not None
    return halves[::-1] if paces[0] == paces[1] and at in halves[0] else halves
