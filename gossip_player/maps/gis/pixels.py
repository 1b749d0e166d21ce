"""Polygons as pixels. Needs the gis extra."""

import math

import numpy as np
import shapely
from scipy.ndimage import label
from shapely.geometry.base import BaseGeometry

from gossip_player.base.arrays import Floats, Mask
from gossip_player.coverage.cells.grid import Floor

HAIR = 1e-4  # of a pixel, so that an outline along the pixels' edges crosses none of them


def pixels_within(ground: BaseGeometry, pixel: float) -> Floor:
    """Pixels that the outline crosses are wall, so the thinnest hole still bars the way."""
    left, bottom, right, top = ground.bounds
    columns, rows = (math.ceil(side / pixel - 1e-6) + 2 for side in (right - left, top - bottom))
    corner = np.array([left, bottom]) - pixel
    outline = ground.buffer(pixel / 10_000, join_style="bevel").boundary
    inside, _ = _inside_and_crossed(ground, outline, corner, pixel, (rows, columns))
    return Floor(inside, pixel, (left, bottom))


def pixels_touched(zones: shapely.Geometry, floor: Floor) -> Mask:
    rows, columns = floor.free.shape
    around = shapely.box(-0.5, -0.5, columns + 0.5, rows + 0.5)
    near = shapely.intersection(
        shapely.make_valid(shapely.transform(zones, floor.in_squares)), around
    )
    if (shrunk := near.buffer(-HAIR, join_style="mitre")).is_empty:
        return np.zeros((rows, columns), bool)
    shape = rows + 2, columns + 2
    inside, crossed = _inside_and_crossed(shrunk, shrunk.boundary, np.full(2, -1.0), 1.0, shape)
    return inside | crossed


def _inside_and_crossed(
    ground: BaseGeometry,
    outline: BaseGeometry,
    corner: Floats,
    pixel: float,
    shape: tuple[int, int],
) -> tuple[Mask, Mask]:
    """The outline parts the pixels into regions, and one point tells whether a region is inside.

    `shape` includes a border of one pixel, which the result does not.
    """
    rows, columns = shape
    points = shapely.get_coordinates(shapely.segmentize(outline, pixel / 2))
    column, row = np.floor((points - corner) / pixel).astype(int).T
    clear = np.ones(shape, bool)
    clear[row.clip(0, rows - 1), column.clip(0, columns - 1)] = False
    regions, count = label(clear)
    sample = np.zeros(count + 1, np.int32)
    sample[regions.ravel()] = np.arange(regions.size, dtype=np.int32)
    row, column = np.divmod(sample, columns)
    x, y = (np.column_stack([column, row]) * pixel + corner + pixel / 2).T
    inside = np.array(shapely.contains_xy(ground, x, y))
    inside[0] = False
    return inside[regions[1:-1, 1:-1]], ~clear[1:-1, 1:-1]
