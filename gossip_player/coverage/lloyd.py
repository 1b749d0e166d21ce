"""The two Lloyd-type rules that the paper compares its own with."""

from collections.abc import Iterator

import numpy as np

from gossip_player.coverage.graph import Graph
from gossip_player.coverage.pairwise import MIN_GAIN, Split, at_least_as_near, union_of
from gossip_player.coverage.partition import Partition, voronoi
from gossip_player.coverage.territory import Territory

# After a Lloyd step the centroids have moved, so the same pair may have more to gain.
UNFINISHED = np.empty((0, 3))


def gossip_lloyd_split(graph: Graph, lower: Territory, higher: Territory) -> Split:
    """The Voronoi split of the union by the two present centroids, if that is cheaper."""
    union = union_of(lower, higher)
    joined = graph.restricted_to(union)
    own, rival = (
        joined.distances_from(int(union.searchsorted(t.centroid))) for t in (lower, higher)
    )
    to_lower = at_least_as_near(own, rival)
    regions = union[to_lower], union[~to_lower]
    if np.array_equal(regions[0], lower.vertices):
        return Split(None)
    ceiling = (lower.cost + higher.cost) * (1 - MIN_GAIN)
    # New centroids can only help, so they are sought only when the old ones gain nothing.
    if np.minimum(own, rival) @ joined.phi < ceiling:
        return Split(regions, UNFINISHED)
    recentred = sum(Territory.of(graph, region).cost for region in regions)
    return Split(regions, UNFINISHED) if recentred < ceiling else Split(None)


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
