"""The mask that keeps Nav2 inside some vertices."""

import math

import numpy as np
from scipy.ndimage import distance_transform_edt

from gossip_player.base.arrays import Ints, Mask
from gossip_player.coverage.cells.grid import Floor, Tiling


def squares_of(grid: Tiling, vertices: Ints) -> Mask:
    """On `grid.frame`."""
    chosen = np.zeros(len(grid.graph) + 1, bool)  # the last stands for -1, no vertex
    chosen[vertices] = True
    return chosen[grid.vertex_of]


class KeepoutMasks:
    """On the map's own pixels. `margin` is in metres, for a body that overhangs its cell."""

    def __init__(self, floor: Floor, grid: Tiling, margin: float) -> None:
        self._floor, self._grid, self._margin = floor, grid, margin
        # Cells and pixels are turned alike, so each axis can be matched by itself.
        corner = grid.frame.in_squares(np.array(floor.origin))[::-1]
        scale = floor.resolution / grid.frame.resolution
        self._rows, self._columns = (
            np.floor(start + (np.arange(pixels) + 0.5) * scale).clip(-1, squares).astype(int)
            for start, pixels, squares in zip(
                corner, floor.free.shape, grid.vertex_of.shape, strict=True
            )
        )

    def allowing(self, vertices: Ints) -> Floor:
        squares = np.pad(squares_of(self._grid, vertices), (0, 1))
        inside, floor = squares[self._rows][:, self._columns], self._floor
        reach = math.ceil(self._margin / floor.resolution)
        free = np.asarray(distance_transform_edt(~inside)) <= reach
        return Floor(free, floor.resolution, floor.origin, floor.yaw)
