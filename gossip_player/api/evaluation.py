"""Judging a partition that came from anywhere."""

from collections.abc import Sequence
from typing import Unpack

import numpy as np
from msgspec import Struct

from gossip_player.api.arguments import MapArguments, Source
from gossip_player.base.errors import InputError
from gossip_player.coverage.partition import Partition
from gossip_player.record.schema import ROBOT_NUMBERS
from gossip_player.scenario.mission import Overrides, load_problem


class Evaluation(Struct, frozen=True, kw_only=True):
    """`cost` is H_expected; `costs` holds each robot's H_one at its centroid."""

    cost: float
    costs: dict[int, float]
    centroids: dict[int, int]
    pairwise_optimal: bool
    centroidal_voronoi: bool


def evaluate(
    source: Source, owner: Sequence[int], **map_arguments: Unpack[MapArguments]
) -> Evaluation:
    """Costs and optimality of `owner`, a robot for each vertex as `partition` numbers them."""
    graph = load_problem(source, Overrides(robots=1, **map_arguments)).map.graph
    robots = np.asarray(owner)
    numbered = robots.shape == (len(graph),) and robots.dtype.kind in "iu"
    if not (numbered and 0 <= robots.min() <= robots.max() < ROBOT_NUMBERS):
        raise InputError(f"owner must hold a robot's number for each of the {len(graph)} vertices")
    partition = Partition(graph, robots)
    optimal = partition.is_pairwise_optimal()
    return Evaluation(
        cost=partition.cost,
        costs={robot: own.cost for robot, own in partition.territories.items()},
        centroids={robot: own.centroid for robot, own in partition.territories.items()},
        pairwise_optimal=optimal,
        centroidal_voronoi=optimal or partition.is_centroidal_voronoi(),  # the paper proves it
    )
