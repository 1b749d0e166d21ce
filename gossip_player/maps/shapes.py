"""The true shapes of a graph's edges."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.maps.plane import Plane


@dataclass(frozen=True, eq=False)
class Shapes:
    """Edge k runs from ends[k, 0] to ends[k, 1] by points[starts[k]:starts[k + 1]].

    Unlike the graph, it keeps loops and roads that run side by side.
    """

    ends: Ints
    lengths: Floats
    points: Floats
    starts: NDArray[np.intp]

    @classmethod
    def of(
        cls,
        ends: Sequence[tuple[int, int]],
        lengths: Sequence[float],
        lines: Sequence[Sequence[Sequence[float]]],
    ) -> "Shapes":
        points = np.array([point for line in lines for point in line], float).reshape(-1, 2)
        starts = np.cumsum([0, *map(len, lines)])
        return cls(np.array(ends, np.int32).reshape(-1, 2), np.array(lengths), points, starts)

    @classmethod
    def straight(cls, graph: Graph, xy: Floats) -> "Shapes":
        once = graph.tails < graph.neighbours
        ends = np.column_stack([graph.tails[once], graph.neighbours[once]])
        return cls(ends, graph.lengths[once], xy[ends.ravel()], 2 * np.arange(len(ends) + 1))

    def __len__(self) -> int:
        return len(self.ends)

    @property
    def edge_of(self) -> NDArray[np.intp]:
        """For each point."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def lines(self) -> list[Floats]:
        return [self.points[first:end] for first, end in pairwise(self.starts.tolist())]

    def only(self, edges: Mask) -> "Shapes":
        starts = np.concatenate([[0], np.cumsum(np.diff(self.starts)[edges])])
        return Shapes(
            self.ends[edges], self.lengths[edges], self.points[edges[self.edge_of]], starts
        )

    def keeping(self, vertices: Mask) -> "Shapes":
        kept, numbers = (
            self.only(vertices[self.ends[:, 0]] & vertices[self.ends[:, 1]]),
            np.cumsum(vertices) - 1,
        )
        return Shapes(numbers[kept.ends].astype(np.int32), kept.lengths, kept.points, kept.starts)

    def halves(self, plane: Plane) -> list[Floats]:
        """From each end to the middle, in the order of `ends.ravel()`. Each is its end's road."""
        if not len(self):
            return []
        metres, firsts, lasts = plane.to_metres(self.points), self.starts[:-1], self.starts[1:] - 1
        steps = np.hypot(*np.diff(metres, axis=0).T)
        steps[lasts[:-1]] = 1.0  # from one edge to the next
        along = np.concatenate([[0], np.cumsum(steps)])
        middle = (along[firsts] + along[lasts]) / 2
        after = np.searchsorted(along, middle).clip(firsts + 1, lasts)
        share = (middle - along[after - 1]) / np.maximum(steps[after - 1], 1e-300)
        before, beyond = self.points[after - 1], self.points[after]
        step = beyond - before
        if plane.middle is not None:
            step -= 360 * np.round(step / 360)
        points = np.insert(self.points, after, before + share[:, None] * step, axis=0)
        shift = np.arange(len(self))
        spans = np.column_stack([firsts, after, lasts + 2]) + shift[:, None]
        return [
            half
            for first, centre, end in spans.tolist()
            for half in (points[first : centre + 1], points[centre:end][::-1])
        ]
