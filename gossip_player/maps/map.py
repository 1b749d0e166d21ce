"""A map as the rest of the program sees it."""

from dataclasses import dataclass

import numpy as np

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.grid import Floor, Grid


@dataclass(frozen=True)
class Map:
    """`floor` holds the walls at the file's own resolution; `grid` the cells cut from it."""

    graph: Graph
    grid: Grid
    floor: Floor

    @classmethod
    def of_floor(cls, floor: Floor, cell: float) -> "Map":
        grid = Grid(floor.coarsened(cell))
        if not grid.cells.free.any():
            raise InputError(f"no cell of {cell:g} m is free of walls")
        return cls(grid.graph, grid, floor)

    def reachable_from(self, vertex: int) -> Mask:
        return np.isfinite(self.graph.distances_from(vertex))

    def keeping(self, vertices: Mask) -> "Map":
        grid = self.grid.keeping(vertices)
        return Map(grid.graph, grid, self.floor)
