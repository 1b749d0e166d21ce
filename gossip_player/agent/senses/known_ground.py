"""The ground as the robot knows it: the map, the closed edges, and the obstacles that it saw."""

import numpy as np

from gossip_player.agent.navigation.ground import Ground
from gossip_player.agent.senses.scan import along, nearest
from gossip_player.base.arrays import Ints, Points
from gossip_player.coverage.cells.grid import Point
from gossip_player.coverage.graphs.terrain import Edge, edge_between

ACROSS = 0.55  # of a cell: no line slips between the middles of two closed edges


class KnownGround:
    def __init__(self, ground: Ground, radius: float) -> None:
        self._ground, self._radius = ground, radius
        self.graph, self.side, self.leeway = ground.graph, ground.side, ground.leeway
        self.closed = frozenset[Edge]()
        self.obstacles: Points = np.empty(0, complex)
        self.middles: Points = np.empty(0, complex)  # of `edges`
        self.edges: list[Edge] = []
        self._ends: set[int] = set()

    def believe(self, closed: frozenset[Edge]) -> None:
        if closed is not self.closed and closed != self.closed:
            self.edges, self._ends = sorted(closed), {end for edge in closed for end in edge}
            ends = [[complex(*self.centre(end)) for end in edge] for edge in self.edges]
            self.middles = np.array(ends, complex).reshape(-1, 2).mean(1)
        self.closed = closed

    def centre(self, vertex: int) -> Point:
        return self._ground.centre(vertex)

    def detour(self, start: Point, end: Point) -> list[Point]:
        return self._ground.detour(start, end)

    def lay_bys(self, vertex: int) -> Ints:
        spots = self._ground.lay_bys(vertex)
        here = self.centre(vertex)
        return spots[[self._avoids_closures(here, self.centre(s), 0) for s in spots.tolist()]]

    def is_clear(self, start: Point, end: Point, radius: float) -> bool:
        clear = self._ground.is_clear(start, end, radius)
        return clear and self._avoids_closures(start, end, radius)

    def _avoids_closures(self, start: Point, end: Point, radius: float) -> bool:
        return not self.closed or (
            self._keeps_off(start, end, self.middles, ACROSS * self.side)
            and self._keeps_off(start, end, self.obstacles, max(radius, self._radius / 2))
        )

    def _keeps_off(self, start: Point, end: Point, points: Points, margin: float) -> bool:
        """A robot that is too near already need only come no nearer."""
        gaps = nearest(along(complex(*start), complex(*end), self._radius / 3), points)
        return bool(gaps.min() >= min(margin, 0.99 * gaps[0]))

    def locate(self, x: float, y: float, previous: int | None = None) -> int:
        """A door may cut a cell in two. The robot is then at a vertex on its own side."""
        vertex, here = self._ground.locate(x, y, previous), complex(x, y)
        if vertex not in self._ends:
            return vertex
        if not (np.abs(self.obstacles - here) < self.side + 2 * self._radius).any():
            arrived = abs(complex(*self.centre(vertex)) - here) < self._radius
            barred = previous is not None and self._is_closed(previous, vertex)
            return previous if previous is not None and barred and not arrived else vertex
        others = self.graph.within(vertex, 2.5 * self.side).tolist()
        others.sort(key=lambda v: (v != vertex, abs(complex(*self.centre(v)) - here)))
        in_sight = (
            other
            for other in others
            if not all(self._is_closed(other, n) for n in self.graph.neighbours_of(other).tolist())
            and self._keeps_off((x, y), self.centre(other), self.obstacles, self._radius / 2)
        )
        return next(in_sight, vertex)

    def _is_closed(self, a: int, b: int) -> bool:
        return edge_between(a, b) in self.closed
