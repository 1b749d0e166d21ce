"""A closed walk over a whole territory: short first, then with few turns.

The order of the vertices is a travelling salesman's tour under the territory's own distances. An
edge across the lanes costs a trifle more, so that among equally short walks long lanes win. A large
territory is toured in pieces, which are then joined.
"""

import math
from dataclasses import replace

import numpy as np

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.splits.connected_cuts import cut_at_weight
from gossip_player.coverage.tours.lin_kernighan import short_tour

LARGEST_PIECE = 3000  # vertices, whose distances are all held at once
KICKS = 1  # for each vertex
ACROSS_COST, BIAS = 0.04, 1.7
STRAIGHT = math.cos(math.radians(20))


def closed_walk(graph: Graph, region: Ints) -> list[int]:
    """Along edges, through every vertex of a connected region; the first is not repeated."""
    inside = _preferring_lanes(graph.restricted_to(region))
    return list(region[_walk(inside)].tolist())


def walk_length(graph: Graph, walk: list[int]) -> float:
    steps = zip(walk, walk[1:] + walk[:1], strict=True)
    return sum(graph.length_of(a, b) for a, b in steps if a != b)


def corners(xy: Floats, walk: list[int], tolerance: float = 1e-6) -> list[int]:
    """The walk with straight runs merged: a vertex stays if leaving it out would move the line."""
    points, kept = xy[[*walk, walk[0]]] @ (1, 1j), [0]
    for end in range(2, len(points)):
        line = points[end] - points[kept[-1]]
        seen = (points[kept[-1] + 1 : end] - points[kept[-1]]) * line.conjugate() / (abs(line) or 1)
        onwards = np.all(np.diff([0, *seen.real, abs(line)]) > 0)
        if not onwards or np.abs(seen.imag).max() > tolerance:
            kept.append(end - 1)
    return [walk[index] for index in kept]


def _preferring_lanes(graph: Graph) -> Graph:
    if graph.xy is None or not len(graph.lengths):
        return graph
    tails, heads, arcs = graph.tails, graph.neighbours, np.arange(len(graph.lengths))
    way = (graph.xy[heads] - graph.xy[tails]) @ (1, 1j)
    way = way / np.maximum(np.abs(way), 1e-300)
    arc = arcs.repeat(onward := graph.degree[heads])
    following = graph.starts[heads[arc]] + np.arange(len(arc)) - (onward.cumsum() - onward)[arc]
    in_line = (way[arc] * way[following].conjugate()).real > STRAIGHT
    reverse = np.lexsort((tails, heads))
    links = np.hstack([[arc[in_line], following[in_line]], [arcs, reverse]]).T
    runs = Graph.from_edges(len(arcs), np.column_stack([links, np.ones(len(links))])).parts()
    # At each vertex the longest run through it is the lane, with a bias that keeps a room's alike.
    sizes = np.bincount(runs)[runs].astype(float)
    usual = np.sum(way**2 * sizes) if np.abs(np.sum(way**2 * sizes)) > 1e-6 else 1
    worth = sizes * np.where((way**2 * np.conj(usual)).real > 0, BIAS, 1)
    best = np.zeros(len(graph))
    np.maximum.at(best, tails, worth)
    across = (worth < best[tails]).astype(float) + (worth < best[heads])
    extra = ACROSS_COST * float(np.median(graph.lengths)) * across / 2
    return replace(graph, lengths=graph.lengths + extra, uniform_length=None)


def _walk(graph: Graph) -> list[int]:
    if len(graph) > LARGEST_PIECE:
        first = _half(graph)
        halves = [np.flatnonzero(side).astype(np.int32) for side in (first, ~first)]
        one, other = (half[_walk(graph.restricted_to(half))].tolist() for half in halves)
        return _joined(graph, one, other)
    distances = np.empty((len(graph),) * 2, np.float32)
    for vertex in range(len(graph)):
        distances[vertex] = graph.distances_from(vertex)
    distances = np.minimum(distances, distances.T)
    order = short_tour(distances, KICKS * len(graph) + 200, np.random.default_rng(0)).tolist()
    walk = []
    for vertex, target in zip(order, order[1:] + order[:1], strict=True):
        exact = None
        while vertex != target:
            walk.append(vertex)
            edges = slice(graph.starts[vertex], graph.starts[vertex + 1])
            onward = graph.neighbours[edges]
            if graph.lengths[edges][onward == target].sum() == 0 and exact is None:
                exact = graph.distances_from(target)
            left = distances[target] if exact is None else exact
            vertex = int(onward[(left[onward] + graph.lengths[edges]).argmin()])
    return walk or order


def _half(graph: Graph) -> Mask:
    """One of two connected sides. On a grid a slanting border would cost steps all along it."""
    keys = graph.distances_from(int(graph.distances_from(0).argmax()))
    if graph.xy is not None:
        points = graph.xy @ (1, 1j)
        tilt = np.angle(np.sum((points[graph.neighbours] - points[graph.tails]) ** 4)) / 4
        upright = points * np.exp(-1j * tilt)
        along = upright if np.ptp(upright.real) >= np.ptp(upright.imag) else upright * 1j
        keys = along.real + 1e-6 * along.imag if np.ptp(along.real) else keys
    even = replace(graph, phi=np.ones(len(graph)))
    return cut_at_weight(even, keys, int(keys.argmin()), int(keys.argmax()), len(graph) / 2)


def _joined(graph: Graph, one: list[int], other: list[int]) -> list[int]:
    """By trading an edge of each walk for two that cross, or else by going over and back."""
    places: dict[int, list[int]] = {}
    for place, vertex in enumerate(other):
        places.setdefault(vertex, []).append(place)

    def length(a: int, b: int) -> float:
        edges = slice(graph.starts[a], graph.starts[a + 1])
        return float(graph.lengths[edges][graph.neighbours[edges] == b].sum()) or math.inf

    options = []
    for i, (a, after) in enumerate(zip(one, one[1:] + one[:1], strict=True)):
        for b in graph.neighbours[graph.starts[a] : graph.starts[a + 1]].tolist():
            for j in places.get(b, ()):
                options.append((2 * length(a, b), i, j, 0))
                for step in (1, -1) if len(one) > 1 and len(other) > 1 else ():
                    last = other[(j - step) % len(other)]
                    extra = length(a, b) + length(last, after) - length(a, after) - length(last, b)
                    options.append((extra, i, j, step))
    _, i, j, step = min(options)
    loop = [other[(j + (step or 1) * k) % len(other)] for k in range(len(other))]
    back = [] if step else [*loop[:1] * (len(other) > 1), *[one[i]] * (len(one) > 1)]
    return [*one[: i + 1], *loop, *back, *one[i + 1 :]]
