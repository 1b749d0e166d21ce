"""What a navigator must know of the ground. A floor's cells are one kind, and roads the other."""

from typing import Protocol

import numpy as np

from gossip_player.base.arrays import Floats, Ints
from gossip_player.coverage.cells.grid import Point
from gossip_player.coverage.graphs.graph import Graph


class Ground(Protocol):
    """`Tiling` describes each member."""

    @property
    def graph(self) -> Graph: ...
    @property
    def side(self) -> float: ...
    @property
    def leeway(self) -> float: ...
    def centre(self, vertex: int) -> Point: ...
    def locate(self, x: float, y: float, previous: int | None = None) -> int: ...
    def is_clear(self, start: Point, end: Point, radius: float) -> bool: ...
    def detour(self, start: Point, end: Point) -> list[Point]: ...
    def lay_bys(self, vertex: int) -> Ints: ...


class Roads:
    """A graph whose edges are straight, and may not be left."""

    leeway = 0.0

    def __init__(self, graph: Graph, xy: Floats) -> None:
        self.graph, self._places = graph, xy @ (1, 1j)
        drawn = np.abs(self._places[graph.tails] - self._places[graph.neighbours])
        self.side = float(np.median(drawn[drawn > 0])) if drawn.any() else 1.0

    def centre(self, vertex: int) -> Point:
        place = complex(self._places[vertex])
        return place.real, place.imag

    def locate(self, x: float, y: float, previous: int | None = None) -> int:
        """The nearer end of the edge that it is on, so never a road that only passes close by."""
        places, here = self._places, complex(x, y)
        if previous is not None and len(ends := self.graph.neighbours_of(previous)):
            edges, offset = places[ends] - places[previous], here - places[previous]
            shares = (offset * edges.conj()).real / np.maximum(np.abs(edges) ** 2, 1e-300)
            aside = np.abs(offset - shares.clip(0, 1) * edges)
            if aside[edge := aside.argmin()] <= self.side / 2:
                return int(ends[edge]) if shares[edge] > 0.5 else previous
        return int(np.abs(places - here).argmin())

    def is_clear(self, start: Point, end: Point, radius: float) -> bool:
        return False

    def detour(self, start: Point, end: Point) -> list[Point]:
        return []

    def lay_bys(self, vertex: int) -> Ints:
        return np.empty(0, np.int32)
