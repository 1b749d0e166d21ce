"""Shortest paths, and the waypoints that a local planner is fed along them."""

import itertools
import math
from functools import lru_cache

import numpy as np

from gossip_player.base.arrays import Floats, Ints
from gossip_player.base.jit import compiled
from gossip_player.coverage.cells.grid import Point, Tiling
from gossip_player.coverage.graphs.graph import ROUNDING, Graph
from gossip_player.coverage.graphs.territory import Territory


class Router:
    """Plans inside one territory, and the way home to it through the whole graph."""

    def __init__(self, graph: Graph, territory: Territory) -> None:
        self._graph, self._territory = graph, territory
        self._inside = graph.restricted_to(territory.vertices)
        self._place_of = dict(zip(territory.vertices.tolist(), itertools.count()))
        self._degree_inside = graph.degree[territory.vertices]
        self._distances_to = lru_cache(maxsize=32)(self._inside.distances_from)

    def route(self, start: int, destination: int) -> list[int]:
        """Vertices from `start` to a destination in the territory, both included."""
        vertices, way_home = self._territory.vertices, []
        if start not in self._place_of:
            from_start = self._graph.distances_as_far_as(start, vertices)
            entry = int(vertices[from_start[vertices].argmin()])
            way_home = _path(self._graph, self._graph.degree, from_start, entry, start)[
                :0:-1
            ].tolist()
            start = entry
        source, target = self._place_of[start], self._place_of[destination]
        distances = self._distances_to(target)
        inside = _path(self._inside, self._degree_inside, distances, source, target)
        return [*way_home, *vertices[inside].tolist()]


def shortest_route(graph: Graph, start: int, destination: int) -> list[int]:
    """Through the whole graph."""
    to_destination = graph.distances_as_far_as(destination, np.array([start], np.int32))
    return list(_path(graph, graph.degree, to_destination, start, destination).tolist())


def _path(graph: Graph, degree: Ints, to_target: Floats, source: int, target: int) -> Ints:
    xy = np.zeros((len(graph), 2)) if graph.xy is None else graph.xy
    return _walk_down(
        graph.starts, graph.neighbours, graph.lengths, xy, degree, to_target, source, target
    )


@compiled
def _walk_down(
    starts: Ints,
    neighbours: Ints,
    lengths: Floats,
    xy: Floats,
    degree: Ints,
    to_target: Floats,
    source: int,
    target: int,
) -> Ints:
    """A grid has many shortest paths: keep off the walls first, then near the straight line."""
    path = np.empty(len(to_target), np.int32)
    path[0], count, vertex = source, 1, source
    dx, dy = xy[target, 0] - xy[source, 0], xy[target, 1] - xy[source, 1]
    while vertex != target:
        chosen, best = -1, (1, 0.0)
        for edge in range(starts[vertex], starts[vertex + 1]):
            step = neighbours[edge]
            on_course = to_target[step] + lengths[edge] <= to_target[vertex] * (1 + ROUNDING)
            if on_course and to_target[step] < to_target[vertex]:
                aside = dx * (xy[step, 1] - xy[source, 1]) - dy * (xy[step, 0] - xy[source, 0])
                if (-degree[step], abs(aside)) < best:
                    chosen, best = step, (-degree[step], abs(aside))
        if chosen < 0:
            raise ValueError("edge lengths differ too widely to add up")
        path[count] = vertex = chosen
        count += 1
    return path[:count]


def waypoints(grid: Tiling, route: list[int], spacing: float, radius: float) -> list[Point]:
    """Points of a route at most `spacing` apart, with room for the robot on every leg."""
    points = [grid.centre(route[0])]
    for point in map(grid.centre, route[1:]):
        points += [*grid.detour(points[-1], point), point]
    chosen, last = [], 0
    while last < len(points) - 1:
        reach = last + 1
        while (
            reach + 1 < len(points)
            and math.dist(points[last], points[reach + 1]) <= spacing
            and grid.is_clear(points[last], points[reach + 1], radius)
        ):
            reach += 1
        chosen.append(points[reach])
        last = reach
    return chosen or points
