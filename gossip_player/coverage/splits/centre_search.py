"""The best one or two centres of a connected graph, by branch and bound.

Serving every vertex from the nearest member of cluster A or B costs no more than serving it from
any one pair (a, b) in them. That lower bound takes one graph search a cluster, and discards whole
blocks of pairs. For single vertices it is the pair's exact cost, unless the two robots' speeds
differ: then the pair is ordered, and its cost is that of their race.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats, Ints
from gossip_player.base.interruptible import interruptible
from gossip_player.base.jit import compiled, compiled_sum
from gossip_player.base.progress import report
from gossip_player.coverage.graphs.distances import add_lengths, count_hops
from gossip_player.coverage.graphs.graph import ROUNDING, Graph
from gossip_player.coverage.splits.block_search import (
    LARGEST_CLUSTER,
    LEAST_BYTES,
    Block,
    BlockSolver,
    Mapper,
)
from gossip_player.coverage.splits.cluster_distances import fill_all_rows
from gossip_player.coverage.splits.cluster_tree import BRANCHES, ClusterTree, cluster
from gossip_player.coverage.splits.mixed_speeds import EQUAL, Course, Paces, race

DEFAULT_MEMORY = 256_000_000
MIN_ROWS = 4 * BRANCHES
MAX_DEPTH = 17  # of a four-way tree over 2**31 vertices
UNLIMITED = 2**62
# Vertices times bounds: in one compiled call, which Ctrl-C cannot interrupt; and worth reporting.
SLICE, LONG = 5_000_000, 1_000_000_000
MOST_BLOCKS = 256  # in a batch: enough to keep several threads busy

# Blocks of pairs still to be searched, as rows of (cluster, cluster, lower bound). It is all
# that a truncated search must remember, and it never passes BRANCHES**2 rows a level.
Frontier = Floats


class _Problem(NamedTuple):
    starts: Ints
    neighbours: Ints
    tree: ClusterTree
    pair: bool


class _Progress(NamedTuple):
    """What the search changes as it goes. `best` is a cost and its two centres."""

    rows: NDArray[Any]
    row_of: Ints
    stack: Floats
    best: Floats


class CentreSearch:
    """Finds the cheapest centres below a ceiling; among equals, the lowest vertices."""

    def __init__(
        self,
        graph: Graph,
        *,
        pair: bool,
        ceiling: float = np.inf,
        frontier: Frontier | None = None,
        memory: int = DEFAULT_MEMORY,
        paces: Paces = EQUAL,
        mapper: Mapper = map,
    ) -> None:
        self._graph, self._pair, self._memory, self._mapper = graph, pair, memory, mapper
        self._tree = cluster(graph)
        # Equal lengths and weights are factored out, which leaves sums of 16-bit hop counts.
        in_hops = graph.uniform_length is not None and len(graph) < 2**16 - 1
        unweighted = in_hops and graph.phi.min() == graph.phi.max()
        self._lengths = None if in_hops else graph.lengths
        self._phi = None if unweighted else graph.phi
        self._unit = (graph.uniform_length or 1.0) if in_hops else 1.0
        self._unit *= float(graph.phi[0]) if unweighted else 1.0
        self._course: Course | None = None
        if paces[0] == paces[1]:
            self._unit *= paces[0]
        else:
            self._course = Course(graph.lengths, graph.phi / self._unit, np.array(paces))

        kind = np.dtype(np.uint16 if in_hops else np.float64)
        nodes = len(self._tree.first)
        capacity = max(MIN_ROWS, min(nodes + MIN_ROWS, memory // (kind.itemsize * len(graph))))
        self._fits = capacity == nodes + MIN_ROWS
        self._rows = np.empty((capacity, len(graph)), kind)
        self._row_of = np.full(nodes, -1, np.int32)
        self._rows_used = 0

        frontier = np.zeros((1, 3)) if frontier is None else frontier
        self._stack = np.empty((MAX_DEPTH * BRANCHES**2, 3))
        self._height = len(frontier)
        self._stack[: self._height] = frontier
        self._best = np.array([ceiling / self._unit, -1.0, -1.0])

    def advance(self, work: int = UNLIMITED) -> int:
        """Evaluate about `work` more bounds (at least one block); return how many were."""
        with interruptible():
            return self._advance(work)

    def _advance(self, work: int) -> int:
        if work == UNLIMITED and not self._rows_used:
            in_plain_hops = self._phi is None and self._course is None
            if self._fits and self._pair:
                self._fill_all_rows()
            elif (
                not self._fits and in_plain_hops and self._memory >= LEAST_BYTES * len(self._graph)
            ):
                return self._finish_by_blocks()
        if work != UNLIMITED:
            return self._descend(work)
        done = 0
        while self._height:
            done += self._descend(SLICE // len(self._graph) + 1)
            if done * len(self._graph) > LONG:
                report(f"searching {len(self._graph):,} vertices: {done:,} bounds")
        return done

    def _descend(self, work: int, unsplit: int = 0) -> int:
        problem = _Problem(self._graph.starts, self._graph.neighbours, self._tree, self._pair)
        progress = _Progress(self._rows, self._row_of, self._stack, self._best)
        self._height, self._rows_used, done = _descend(
            problem,
            self._lengths,
            self._phi,
            self._course,
            progress,
            self._height,
            self._rows_used,
            work,
            unsplit,
        )
        return done

    def _finish_by_blocks(self) -> int:
        """Most of the work would be in the lowest levels of the tree, so they are not searched."""
        self._rows = np.empty_like(self._rows[: max(MIN_ROWS, len(self._rows) // 8)])
        solver = BlockSolver(
            self._graph, self._tree, self._memory - self._rows.nbytes, self._mapper
        )
        cheapest = solver.cheapest_pair if self._pair else solver.cheapest_centre
        done, batch = 0, 1
        while self._height:
            blocks: list[Block] = []
            while self._height and len(blocks) < batch:
                done += self._descend(UNLIMITED, LARGEST_CLUSTER)
                if self._height:
                    self._height -= 1
                    left, right, _ = self._stack[self._height]
                    blocks.append((int(left), int(right)))
            if blocks and (found := cheapest(blocks, float(self._best[0]) * (1 + ROUNDING))):
                _consider(self._best, found.cost, found.lower, found.higher)
            batch = min(2 * batch, MOST_BLOCKS)  # the first few lower the ceiling most
        return done

    def _fill_all_rows(self) -> None:
        """A whole search needs most rows, and all of them together cost less than those apart."""
        graph, in_hops = self._graph, self._lengths is None
        steps = np.ones(len(graph.lengths), np.uint16) if in_hops else graph.lengths
        unreached = 65534.0 if in_hops else np.inf  # one more hop must not overflow
        fill_all_rows(graph.starts, graph.neighbours, steps, unreached, self._tree, self._rows)
        self._rows_used = len(self._row_of)
        self._row_of[:] = np.arange(self._rows_used)
        self._phi = None if self._phi is None else self._phi[self._tree.members]

    @property
    def finished(self) -> bool:
        return self._height == 0

    @property
    def frontier(self) -> Frontier:
        return self._stack[: self._height].copy()

    @property
    def cost(self) -> float:
        return float(self._best[0]) * self._unit

    @property
    def centres(self) -> tuple[int, int] | None:
        """The best found so far, lower vertex first or in the order of unequal paces.

        A single centre is given twice.
        """
        return None if self._best[1] < 0 else (int(self._best[1]), int(self._best[2]))


@compiled
def _descend(
    problem: _Problem,
    lengths: Floats | None,
    phi: Floats | None,
    course: Course | None,
    progress: _Progress,
    height: int,
    rows_used: int,
    work: int,
    unsplit: int,
) -> tuple[int, int, int]:
    """Stops early at a block whose clusters have at most `unsplit` members, leaving it on top."""
    starts, neighbours, tree, pair = problem
    rows, row_of, stack, best = progress
    members, first, end, first_child, end_child = tree
    done = 0
    while height and (done < work or not done):
        height -= 1
        if stack[height, 2] > best[0] * (1 + ROUNDING):
            continue
        left, right = int(stack[height, 0]), int(stack[height, 1])
        if max(end[left] - first[left], end[right] - first[right]) <= unsplit:
            return height + 1, rows_used, done
        if rows_used + 2 * BRANCHES > len(rows):  # past the memory budget: forget and recompute
            row_of[:] = -1
            rows_used = 0
        for parent in (left, right):
            for node in range(first_child[parent], end_child[parent]):
                if row_of[node] < 0:
                    sources = members[first[node] : end[node]]
                    if lengths is None:
                        count_hops(starts, neighbours, sources, rows[rows_used], 65535)
                    if lengths is not None:  # not `else`: numba only drops branches on None
                        add_lengths(starts, neighbours, lengths, sources, rows[rows_used], np.inf)
                    row_of[node] = rows_used
                    rows_used += 1
        floor = height
        for a in range(first_child[left], end_child[left]):
            from_b = a if left == right and course is None else first_child[right]
            for b in range(from_b, end_child[right] if pair else a + 1):
                single = end[a] - first[a] == 1 and end[b] - first[b] == 1
                if pair and single and a == b:
                    continue
                if course is None:
                    bound = _serve(rows[row_of[a]], rows[row_of[b]], phi)
                if course is not None:
                    bound = _serve_at(course.paces, rows[row_of[a]], rows[row_of[b]], phi)
                done += 1
                if bound > best[0] * (1 + ROUNDING):
                    continue
                if single:
                    one, other = members[first[a]], members[first[b]]
                    if course is None:
                        one, other = min(one, other), max(one, other)
                    if course is not None:
                        bound = race(starts, neighbours, course, one, other)[1]
                    _consider(best, bound, one, other)
                    continue
                place = height  # the most promising block goes on top
                while place > floor and stack[place - 1, 2] < bound:
                    for column in range(3):
                        stack[place, column] = stack[place - 1, column]
                    place -= 1
                stack[place, 0], stack[place, 1], stack[place, 2] = a, b, bound
                height += 1
    return height, rows_used, done


@compiled
def _consider(best: Floats, cost: float, one: int, other: int) -> None:
    earlier = one < best[1] or (one == best[1] and other < best[2])
    if cost < best[0] * (1 - ROUNDING) or (earlier and cost <= best[0] * (1 + ROUNDING)):
        best[0], best[1], best[2] = min(cost, best[0]), one, other


@compiled_sum
def _serve_at(paces: Floats, one: NDArray[Any], other: NDArray[Any], phi: Floats | None) -> float:
    """As `_serve`, by travel time, as if either robot could cross the other's territory."""
    total, own, rival = 0.0, paces[0], paces[1]
    for vertex in range(len(one)):
        time = min(one[vertex] * own, other[vertex] * rival)
        total += time if phi is None else time * phi[vertex]
    return total


@compiled_sum
def _serve(one: NDArray[Any], other: NDArray[Any], phi: Floats | None) -> float:
    """The cost of serving each vertex from the nearer of two distance rows."""
    if phi is None:
        hops = np.uint32(0)  # fewer than 2**16 terms below 2**16
        for vertex in range(len(one)):
            hops = np.uint32(hops + min(one[vertex], other[vertex]))
        return float(hops)
    total = 0.0
    for vertex in range(len(one)):
        total += min(one[vertex], other[vertex]) * phi[vertex]
    return total
