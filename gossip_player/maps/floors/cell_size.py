"""Cutting a floor into cells: their size, and room for a robot's body."""

import math
from dataclasses import replace

import numpy as np

from gossip_player.base.arrays import Floats, Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.cells.grid import Floor, Grid

# The paper's cell first, then finer ones for narrower doors. Large maps scale all of them up.
CELL_SIZES = (0.6, 0.5, 0.4, 0.3, 0.25, 0.2, 0.15, 0.1)
COMFORTABLE_CELLS, MOST_CELLS = 10_000, 100_000
MIN_CONNECTED, MIN_COVERED = 0.97, 0.6


def wall_distances(floor: Floor, points: Floats) -> Floats:
    """From points on the floor to the nearest wall pixel or the map's edge."""
    from scipy.ndimage import binary_dilation
    from scipy.spatial import KDTree

    free = np.pad(floor.free, 1)
    faces = np.argwhere(binary_dilation(free) & ~free)[:, ::-1] - 0.5
    inside = floor.in_squares(points)
    nearest = faces[KDTree(faces).query(inside, k=4)[1]]
    gaps = np.maximum(np.abs(nearest - inside[:, None]) - 0.5, 0)
    distances: Floats = np.hypot(gaps[..., 0], gaps[..., 1]).min(axis=1) * floor.resolution
    return distances


def cut(floor: Floor, cell: float, clearance: float) -> Grid:
    grid = Grid(floor.coarsened(cell))
    if clearance > cell / 2 and grid.cells.free.any():  # a free cell has half its side already
        grid = grid.keeping(wall_distances(floor, grid.xy) >= clearance - 1e-9)
    return grid


def choose_cell(floor: Floor, clearance: float) -> float:
    """The largest size at which the main part of the floor stays in one piece."""
    main = replace(floor, free=_largest_piece(floor.free))
    area = np.count_nonzero(main.free) * floor.resolution**2
    if not area:
        raise InputError("no part of the map is free")
    scale = max(1.0, math.sqrt(area / COMFORTABLE_CELLS) / CELL_SIZES[0])
    pixels = [max(1, round(size * scale / floor.resolution)) for size in CELL_SIZES]
    reach: dict[float, float] = {}
    for side in dict.fromkeys(min(side, *floor.free.shape) for side in [*pixels, 1]):
        cell = float(f"{side * floor.resolution:.12g}")
        if reach and area / cell**2 > MOST_CELLS:
            break
        free = cut(main, cell, clearance).cells.free
        connected = np.count_nonzero(_largest_piece(free))
        reach[cell] = connected * cell**2
        covered = reach[cell] >= MIN_COVERED * area or (clearance > cell / 2 and connected > 0)
        if covered and connected >= MIN_CONNECTED * np.count_nonzero(free):
            return cell
    # Some gap is too narrow at any size; do not pay for finer cells that gain little.
    return next(cell for cell in reach if reach[cell] >= 0.85 * max(reach.values()))


def _largest_piece(free: Mask) -> Mask:
    from scipy.ndimage import label

    pieces, count = label(free)
    largest: Mask = pieces == np.bincount(pieces.ravel())[1:].argmax() + 1 if count else free
    return largest
