"""The outline of a set of cells or pixels as polygons."""

import numpy as np

from gossip_player.base.arrays import Mask

Corner = tuple[int, int]
# A cell's corner, and the way along its border from there that has the cell on its left.
SIDES = (((0, 0), (1, 0)), ((1, 0), (0, 1)), ((1, 1), (-1, 0)), ((0, 1), (0, -1)))


def polygons_of(cells: Mask) -> list[list[list[Corner]]]:
    """One for each group of cells that are joined by their sides."""
    from scipy.ndimage import find_objects, label

    groups, polygons = label(cells)[0], []
    for number, (rows, columns) in enumerate(filter(None, find_objects(groups)), 1):
        rings = _rings_around(groups[rows, columns] == number)
        polygons.append([[(x + columns.start, y + rows.start) for x, y in ring] for ring in rings])
    return polygons


def _rings_around(cells: Mask) -> list[list[Corner]]:
    """The outer ring, anticlockwise, then the holes, clockwise."""
    padded = np.pad(cells, 1)
    pieces = {
        ((x - 1 + sx, y - 1 + sy), (dx, dy))
        for (sx, sy), (dx, dy) in SIDES
        for y, x in np.argwhere(padded & ~np.roll(padded, (dx, -dy), (0, 1))).tolist()
    }
    rings, unused = [], set(pieces)
    for first in sorted(pieces):  # the leftmost corner is on the outer ring
        ring, piece = [], first
        while piece in unused:
            unused.remove(piece)
            (x, y), (dx, dy) = piece
            corner = x + dx, y + dy
            # Where two cells touch at a corner, turning right keeps a ring from touching itself.
            piece = next(
                (corner, way) for way in ((dy, -dx), (dx, dy), (-dy, dx)) if (corner, way) in pieces
            )
            if piece[1] != (dx, dy):
                ring.append(corner)
        if ring:
            rings.append([*ring, ring[0]])
    return rings
