"""Working out, from gossiped centres and the map alone, where each robot should be."""

import numpy as np

from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.medians.site_search import better_centres
from gossip_player.rules.interface import Plan


def make_plan(graph: Graph, centres: dict[int, int], rng: np.random.Generator) -> Plan:
    from scipy.optimize import linear_sum_assignment  # slow to import, and only planners need it

    # News of different ages can name one vertex twice.
    distinct = list(dict.fromkeys(centres.values()))
    vacant = np.delete(np.arange(len(graph)), distinct)
    distinct += rng.choice(vacant, len(centres) - len(distinct), replace=False).tolist()
    sites = better_centres(graph, distinct, rng)
    trips = np.array([graph.distances_from(centre)[sites] for centre in centres.values()])
    # The root prefers one long trip to a chain of robots that all shift along.
    chosen = linear_sum_assignment(np.sqrt(trips))[1]
    return {robot: sites[index] for robot, index in zip(centres, chosen, strict=True)}
