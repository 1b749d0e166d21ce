"""A short closed walk along every edge: the Chinese postman's (Edmonds and Johnson, 1973).

It must repeat some edges, on paths that pair off the vertices of odd degree. The best pairing is
approached by an assignment among nearby ones, in which each takes a partner and is taken once.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats, Mask

Indices = NDArray[np.intp]


def postman_walk(ends: Indices, lengths: Floats, start: int) -> list[int]:
    """Edge k forwards is 2k, and backwards 2k + 1. They are connected, and may loop or repeat."""
    if not len(ends):
        return []
    edges = np.concatenate([np.arange(len(ends)), np.flatnonzero(_repeated(ends, lengths))])
    tails = ends[edges].ravel().tolist()
    leaving: list[list[int]] = [[] for _ in range(max(tails) + 1)]
    for arc, tail in enumerate(tails):
        leaving[tail].append(arc)
    used, stack, walk, at = [False] * len(edges), list[int](), [], start
    while leaving[at] or stack:  # Hierholzer's algorithm
        if not leaving[at]:
            walk.append(arc := stack.pop())
            at = tails[arc]
        elif not used[(arc := leaving[at].pop()) // 2]:
            used[arc // 2] = True
            stack.append(arc)
            at = tails[arc ^ 1]
    return [2 * int(edges[arc // 2]) + arc % 2 for arc in reversed(walk)]


def _repeated(ends: Indices, lengths: Floats) -> Mask:
    from scipy.sparse.csgraph import dijkstra

    low, high = np.sort(ends, axis=1).T
    size = int(high.max()) + 1
    shortest = _least(low, high, lengths)
    a, b, step = low[shortest], high[shortest], lengths[shortest]
    edge_of = dict(zip(zip(a.tolist(), b.tolist(), strict=True), shortest.tolist(), strict=True))
    matrix, repeated = _matrix(step, a, b, size), np.zeros(len(ends), bool)
    odd = np.flatnonzero(np.bincount(ends.ravel()) % 2)
    while len(odd):
        found: Any = dijkstra(matrix, False, odd, return_predecessors=True, min_only=True)
        distance, before, nearest = found
        # Two are nearby if the vertices nearest to each touch.
        one, other = np.sort(odd.searchsorted(np.column_stack([nearest[a], nearest[b]])), axis=1).T
        links = _least(one, other, way := distance[a] + step + distance[b])
        pairs = zip(one[links].tolist(), other[links].tolist(), strict=True)
        link_of, paired = dict(zip(pairs, links.tolist(), strict=True)), list[int]()
        for pair in _pairs(one[links], other[links], way[links], len(odd)):
            repeated[shortest[link := link_of[pair]]] ^= True
            for vertex in (int(a[link]), int(b[link])):
                while (back := int(before[vertex])) >= 0:
                    repeated[edge_of[min(vertex, back), max(vertex, back)]] ^= True
                    vertex = back
            paired += pair
        odd = np.delete(odd, paired)
    return repeated


def _least(low: Indices, high: Indices, lengths: Floats) -> Indices:
    """The shortest edge between each two different vertices."""
    order = np.lexsort((lengths, high, low))
    fresh = (np.diff(low[order], prepend=-1) != 0) | (np.diff(high[order], prepend=-1) != 0)
    return np.asarray(order[fresh & (low[order] != high[order])])


def _matrix(values: Floats, rows: Indices, columns: Indices, size: int) -> Any:
    from scipy.sparse import csr_array

    places = rows.astype(np.int32), columns.astype(np.int32)
    return csr_array((values, places), shape=(size, size))


def _pairs(one: Indices, other: Indices, ways: Floats, count: int) -> list[tuple[int, int]]:
    """Every other link of each cycle of the assignment. An odd cycle leaves a vertex over."""
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    alone = np.zeros(count)  # what taking itself costs: more than any one of its links
    for side in (one, other):
        np.maximum.at(alone, side, 2 * ways)
    own = np.arange(count)
    costs = np.ceil(np.concatenate([ways, ways, alone]) * 1e5 / ways.max())  # whole, so it ends
    matrix = _matrix(
        costs, np.concatenate([one, other, own]), np.concatenate([other, one, own]), count
    )
    partner, pairs = min_weight_full_bipartite_matching(matrix)[1].tolist(), []
    way_of = dict(zip(zip(one.tolist(), other.tolist(), strict=True), ways.tolist(), strict=True))
    for vertex in range(count):
        cycle = []
        while partner[vertex] >= 0:
            cycle.append(vertex)
            partner[cycle[-1]], vertex = -1, partner[vertex]
        if len(cycle) > 1:
            links = [(min(pair), max(pair)) for pair in pairwise([*cycle, *cycle])]
            turns = range(min(len(cycle), 64))
            choices = [links[first : first + len(cycle) - 1 : 2] for first in turns]
            pairs += min(choices, key=lambda chosen: sum(way_of[link] for link in chosen))
    return pairs
