"""The environment: an undirected graph with edge lengths and vertex weights phi."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from gossip_player.base.arrays import Floats, Ints
from gossip_player.base.errors import InputError
from gossip_player.coverage.graphs.distances import add_lengths, count_hops, induce
from gossip_player.coverage.graphs.nearby import within_hops

# Sums of floats that differ by less than this share are the same number, rounded differently.
ROUNDING = 1e-12
# In edges. Targets are usually close, so a few ever wider looks come before the whole map.
FIRST_LOOK, LOOKS = 6, 3


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertex v's edges are entries starts[v]:starts[v + 1] of `neighbours` and `lengths`."""

    starts: Ints
    neighbours: Ints
    lengths: Floats
    phi: Floats
    xy: Floats | None
    uniform_length: float | None  # set if all edges are known to share it

    @classmethod
    def from_edges(
        cls, size: int, edges: ArrayLike, phi: ArrayLike | None = None, xy: ArrayLike | None = None
    ) -> "Graph":
        """From rows of (a, b, length). Loops are dropped; the shortest repeated edge stays."""
        table = np.asarray(edges, float).reshape(-1, 3)
        ends, lengths = table[:, :2], table[:, 2]
        weights = np.ones(size) if phi is None else np.array(phi, float)
        if size < 1:
            raise InputError("a graph needs at least one vertex")
        if not np.all((ends >= 0) & (ends < size) & (ends == np.floor(ends))):
            raise InputError(f"edges must join vertices numbered from 0 to {size - 1}")
        if not np.all(np.isfinite(lengths) & (lengths > 0)):
            raise InputError("every edge length must be positive and finite")
        if weights.shape != (size,) or not np.all(np.isfinite(weights) & (weights > 0)):
            raise InputError(f"phi must be {size} positive, finite weights")
        if xy is not None and np.shape(xy) != (size, 2):
            raise InputError(f"xy must be {size} pairs of coordinates")
        tails, heads = np.concatenate([ends, ends[:, ::-1]]).astype(np.int32).T
        lengths = np.tile(lengths, 2)
        order = np.lexsort((lengths, heads, tails))
        tails, heads, lengths = tails[order], heads[order], lengths[order]
        keep = tails != heads
        keep[1:] &= (tails[1:] != tails[:-1]) | (heads[1:] != heads[:-1])
        starts = np.searchsorted(tails[keep], np.arange(size + 1)).astype(np.int32)
        places = None if xy is None else np.array(xy, float)
        lengths = lengths[keep]
        shortest = float(lengths.min()) if len(lengths) else 1.0
        uniform = shortest if np.all(lengths == shortest) else None
        return cls(starts, heads[keep], lengths, weights, places, uniform)

    def __len__(self) -> int:
        return len(self.phi)

    @cached_property
    def degree(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def tails(self) -> Ints:
        """The vertex that each entry of `neighbours` belongs to."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.degree)

    def edges(self) -> list[tuple[int, int, float]]:
        once = self.tails < self.neighbours
        columns = (column[once].tolist() for column in (self.tails, self.neighbours, self.lengths))
        return list(zip(*columns, strict=True))

    def neighbours_of(self, vertex: int) -> Ints:
        return self.neighbours[self.starts[vertex] : self.starts[vertex + 1]]

    def length_of(self, a: int, b: int) -> float:
        if self.uniform_length is not None:
            return self.uniform_length
        edges = slice(self.starts[a], self.starts[a + 1])
        return float(self.lengths[edges][self.neighbours[edges] == b][0])

    def restricted_to(self, region: Ints) -> "Graph":
        """The induced subgraph on sorted vertices; its vertex k is region[k]."""
        starts, neighbours, kept = induce(self.starts, self.neighbours, region)
        xy = None if self.xy is None else self.xy.take(region, axis=0)
        lengths, phi = self.lengths.take(kept), self.phi.take(region)
        return Graph(starts, neighbours, lengths, phi, xy, self.uniform_length)

    def distances_from(self, vertex: int) -> Floats:
        """Infinite where there is no path."""
        return self.distances_from_any(np.array([vertex], np.int32))

    def distances_from_any(self, source: Ints) -> Floats:
        out = np.empty(len(self))
        if self.uniform_length is None:
            add_lengths(self.starts, self.neighbours, self.lengths, source, out, np.inf)
            return out
        count_hops(self.starts, self.neighbours, source, out, np.inf)
        return out * self.uniform_length

    def within(self, vertex: int, limit: float) -> Ints:
        if self.uniform_length is None:
            return np.flatnonzero(self.distances_up_to(vertex, limit) < np.inf).astype(np.int32)
        limit *= 1 + ROUNDING
        return within_hops(self.starts, self.neighbours, int(vertex), self.uniform_length, limit)

    def distances_up_to(self, vertex: int, limit: float) -> Floats:
        """Infinite beyond `limit`, which counts as within however the sum is rounded."""
        source, out = np.array([vertex], np.int32), np.empty(len(self))
        add_lengths(self.starts, self.neighbours, self.lengths, source, out, limit * (1 + ROUNDING))
        return out

    def distances_as_far_as(self, vertex: int, targets: Ints) -> Floats:
        """Right up to the nearest of some targets. Further on they may be infinite."""
        limit = FIRST_LOOK * self._mean_length
        for _ in range(LOOKS):
            distances = self.distances_up_to(vertex, limit)
            if distances[targets].min() < limit:
                return distances
            limit *= 3
        return self.distances_from(vertex)

    def distance_between(self, a: int, b: int) -> float:
        return float(self.distances_as_far_as(a, np.array([b], np.int32))[b])

    @cached_property
    def _mean_length(self) -> float:
        return float(self.lengths.mean()) if len(self.lengths) else 1.0

    def part_around(self, vertex: int, region: Ints) -> Ints:
        """The vertices of a region that can be reached from one of them without leaving it."""
        distances = self.restricted_to(region).distances_from(int(region.searchsorted(vertex)))
        return region[np.isfinite(distances)]

    def parts(self) -> Ints:
        """A number for each vertex, the same where a path joins two."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        matrix = csr_array((self.lengths, self.neighbours, self.starts), shape=(len(self),) * 2)
        return np.asarray(connected_components(matrix, directed=False)[1], np.int32)

    def is_connected(self) -> bool:
        return bool(np.isfinite(self.distances_from(0)).all())


def as_region(vertices: ArrayLike) -> Ints:
    """Vertices in the form that regions take everywhere: sorted, distinct, 32-bit."""
    given = np.array(vertices, np.int32).ravel()
    return given if (given[:-1] < given[1:]).all() else np.unique(given)
