"""The two Lloyd-type rules that the paper compares its own with."""

from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from typing import ClassVar

import numpy as np

from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.partition import Partition, voronoi
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.coverage.splits.pairwise import MIN_GAIN, at_least_as_near, union_of
from gossip_player.rules.interface import Answer, Context, Demand, Question, Rule

# After a Lloyd step the centroids have moved, so the same pair may have more to gain.
UNFINISHED = True
IN_ROUNDS = "works in rounds, without faults, changes or tasks"


class GossipLloyd(Rule):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._split = lru_cache(512)(partial(gossip_lloyd_split, context.graph))

    def split(self, question: Question) -> Answer:
        return self._split(*question.held)


class Lloyd(Rule):
    in_rounds = True
    refuses: ClassVar[Mapping[Demand, str]] = {
        **Rule.refuses,
        Demand.FAULTS: IN_ROUNDS,
        Demand.TASKS: IN_ROUNDS,
        Demand.BODIES: "needs every robot to hear all its neighbours at once, which meetings "
        "of two cannot give; use it with simulate, partition or compare",
    }

    def split(self, question: Question) -> Answer:
        """Only the end of the rounds says that this rule has converged; no pair has a say."""
        return Answer(None)

    def rounds(self, start: Partition) -> Iterator[Partition]:
        return lloyd_rounds(start)


def gossip_lloyd_split(graph: Graph, lower: Territory, higher: Territory) -> Answer:
    """The Voronoi split of the union by the two present centroids, if that is cheaper."""
    union = union_of(lower, higher)
    joined = graph.restricted_to(union)
    own, rival = (
        joined.distances_from(int(union.searchsorted(t.centroid))) for t in (lower, higher)
    )
    to_lower = at_least_as_near(own, rival)
    regions = union[to_lower], union[~to_lower]
    if np.array_equal(regions[0], lower.vertices):
        return Answer(None)
    ceiling = (lower.cost + higher.cost) * (1 - MIN_GAIN)
    # New centroids can only help, so they are sought only when the old ones gain nothing.
    if np.minimum(own, rival) @ joined.phi < ceiling:
        return Answer(regions, UNFINISHED)
    recentred = sum(Territory.of(graph, region).cost for region in regions)
    return Answer(regions, UNFINISHED) if recentred < ceiling else Answer(None)


def lloyd_rounds(start: Partition) -> Iterator[Partition]:
    """Decentralised Lloyd: all move to their centroids and take their Voronoi regions, in step.

    It cannot cycle: a round that does not lower the cost moves centroids only to lower vertices.
    """
    partition = start
    while True:
        centroids = [territory.centroid for territory in partition.territories.values()]
        owner = voronoi(partition.graph, centroids)
        if np.array_equal(owner, partition.owner):
            return
        partition = Partition(partition.graph, owner, like=partition)
        yield partition
