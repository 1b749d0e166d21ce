"""Where robots gather, and when. Every robot works the same timetable out from the map alone.

There are about as many sites as robots, evenly spread and in open places. In each slot of time a
different few of them are in use, and each serves the territories nearest to it.
So a robot always has company, and other company in the next slot. A small team shares one site.
"""

import math
from functools import lru_cache

import numpy as np

from gossip_player.base.arrays import Floats, Ints
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.partition import Partition, voronoi

GROUP = 10  # robots at a site, at most on average: more would crowd it
MOST_SITES = 500
SPREADING_ROUNDS = 3
TRIP = 1.5  # between sites, in territory widths
MEETINGS_A_SLOT = 6  # that a pair can expect once both have arrived
LINGER = 2.5  # after a trade, in mean times between two meetings
QUIET_SLOTS = 2.0  # without news of a change, before a robot that is done rests
OPEN_ENOUGH = 0.8  # of the openness of a site, for a place to wait


class Timetable:
    def __init__(self, graph: Graph, team: int, reach: float, rate: float, speed: float) -> None:
        self.graph, self.reach, self.speed, self.linger = graph, reach, speed, LINGER / rate
        self._openness = _openness(graph)
        cells = _even_cells(graph, min(team, len(graph), MOST_SITES))
        width = 3 * cells.cost  # the mean distance to its centre is about a third of a cell's width
        centres = (cells.territories[site].centroid for site in range(len(cells.territories)))
        self._sites = [self._most_open_near(centre, width / 4) for centre in centres]
        self._apart = np.array([graph.distances_from(site)[self._sites] for site in self._sites])
        self.slot_length = max(0.0, TRIP * width - reach) / speed + MEETINGS_A_SLOT / rate
        self.middle = self._sites[int(self._apart.max(axis=1).argmin())]
        furthest = float(graph.distances_from(self.middle).max())
        self.time_to_assemble = furthest / speed + self.slot_length
        self.sites_in = lru_cache(4)(self._sites_in)
        self.places_at = lru_cache(1024)(self._places_at)

    def _sites_in(self, slot: int) -> Ints:
        """The site that serves each vertex."""
        rng, apart = np.random.default_rng(slot % 2**63), self._apart
        drawn = rng.choice(len(apart), math.ceil(len(apart) / GROUP), replace=False)
        nearest = apart[drawn].argmin(axis=0)
        groups = (np.flatnonzero(nearest == group) for group in np.unique(nearest))
        # The middle of each group is the shortest journey for it.
        middles = (group[apart[np.ix_(group, group)].max(axis=1).argmin()] for group in groups)
        vertices = sorted({self._sites[site] for site in middles})
        return np.asarray(np.take(vertices, voronoi(self.graph, vertices)), np.int32)

    def _places_at(self, site: int) -> Ints:
        """Where to wait: in range of each other, and out of doorways."""
        near = self.graph.within(site, self.reach / 2)
        return near.compress(self._openness[near] >= OPEN_ENOUGH * self._openness[site])

    def _most_open_near(self, vertex: int, limit: float) -> int:
        distances = self.graph.distances_up_to(vertex, limit)
        near = np.flatnonzero(distances < np.inf)
        good = near[self._openness[near] >= 0.95 * self._openness[near].max()]
        return int(good[distances[good].argmin()])


@lru_cache(2)
def timetable_for(graph: Graph, team: int, reach: float, rate: float, speed: float) -> Timetable:
    return Timetable(graph, team, reach, rate, speed)


def _openness(graph: Graph) -> Floats:
    """How many short walks start at each vertex: few in a doorway or a corridor."""
    walks = np.ones(len(graph))
    for _ in range(4):
        walks = walks + np.bincount(graph.tails, walks[graph.neighbours], len(graph))
    return walks


def _even_cells(graph: Graph, count: int) -> Partition:
    centres, nearest = [], graph.distances_from(0) + 1
    for _ in range(count):
        centres.append(centre := int(nearest.argmax()))
        fresh = graph.distances_up_to(centre, float(nearest[centre]) if centres[1:] else np.inf)
        nearest = np.minimum(nearest, fresh) if centres[1:] else fresh
    cells = Partition(graph, voronoi(graph, centres))
    for _ in range(SPREADING_ROUNDS):
        centres = [cells.territories[site].centroid for site in range(count)]
        cells = Partition(graph, voronoi(graph, centres))
    return cells
