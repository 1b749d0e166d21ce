"""On roads, a route covers every metre of a territory, not just its vertices."""

from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.coverage.graphs.changed_partition import ChangedPartition
from gossip_player.coverage.graphs.partition import Partition
from gossip_player.coverage.tours.postman import postman_walk
from gossip_player.report.layout import Layout


class StreetRoutes(NamedTuple):
    """By robot. Neither a walk nor a line repeats its first place."""

    walks: dict[int, list[int]]
    lines: dict[int, Floats]
    lengths: dict[int, float]


def street_routes(layout: Layout, partition: Partition) -> StreetRoutes:
    """A road that leads into another territory is driven to its middle and back."""
    roads, halves, xy = layout.roads, layout.halves.lines, layout.graph.xy
    assert roads is not None and xy is not None
    routes, is_open = StreetRoutes({}, {}, {}), np.ones((len(roads.ends), 1), bool)
    if isinstance(partition, ChangedPartition):
        closed = partition.terrain.closed
        is_open[:, 0] = [(min(ends), max(ends)) not in closed for ends in roads.ends.tolist()]
    for robot, territory in partition.territories.items():
        own = np.isin(roads.ends, territory.vertices) & is_open
        inner = np.flatnonzero(own.all(axis=1))
        ends = territory.vertices.searchsorted(roads.ends[inner])
        start = int(territory.vertices.searchsorted(territory.centroid))
        steps = postman_walk(ends, roads.lengths[inner], start)
        arcs = [2 * int(inner[step // 2]) + step % 2 for step in steps]
        walk = roads.ends.ravel()[arcs].tolist() or [territory.centroid]
        spurs: dict[int, list[int]] = {}
        leaving = np.flatnonzero((own & ~own[:, ::-1]).ravel())
        for half in leaving.tolist():
            spurs.setdefault(int(roads.ends.flat[half]), []).append(half)
        parts: list[Floats] = []
        for place, vertex in enumerate(walk):
            for half in spurs.pop(vertex, ()):
                parts += halves[half][:-1], halves[half][:0:-1]
            if arcs:
                parts += halves[arcs[place]][:-1], halves[arcs[place] ^ 1][-2:0:-1]
        onward = zip(walk, walk[1:] + walk[:1], strict=True)  # a loop is no edge of the graph
        routes.walks[robot] = [a for a, b in onward if a != b] or walk[:1]
        routes.lines[robot] = _corners(np.concatenate(parts or [xy[walk]]))
        routes.lengths[robot] = float(
            roads.lengths[np.append(arcs, leaving).astype(int) // 2].sum()
        )
    return routes


def _corners(points: Floats) -> Floats:
    """Without the points that lie on a straight way from the one before to the one after."""
    way = np.diff(points @ (1, 1j), append=points[0] @ (1, 1j))
    turn = way * np.roll(way, 1).conjugate()
    kept = (turn.real <= 0) | (np.abs(turn.imag) > 1e-9 * turn.real)
    kept[0] = True
    return np.asarray(points[kept])
