"""What a user's radio is shown."""

from functools import cached_property

from gossip_player.coverage.cells.grid import Point
from gossip_player.maps.map import Map


class Link:
    """Two robots within range in a straight line. Each is taken to be at its vertex.

    Attributes:
        a, b: their places, as (x, y).
        straight: the distance between them, through any walls.
    """

    def __init__(self, area: Map, vertices: tuple[int, int], straight: float) -> None:
        assert area.graph.xy is not None
        self._area, self._vertices = area, vertices
        (ax, ay), (bx, by) = area.graph.xy[list(vertices)].tolist()
        self.a: Point = ax, ay
        self.b: Point = bx, by
        self.straight: float = straight

    @cached_property
    def along(self) -> float:
        """The distance that a robot would drive from one to the other."""
        return self._area.graph.distance_between(*self._vertices)

    @cached_property
    def walls(self) -> int:
        """How many walls the straight line passes through. A graph has none."""
        floor = self._area.floor or (self._area.grid and self._area.grid.frame)
        return floor.walls_between(self.a, self.b) if floor else 0
