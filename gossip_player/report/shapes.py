"""The outline of a set of cells as a polygon."""

from collections.abc import Iterable

Corner = tuple[int, int]


def rings_around(cells: Iterable[Corner]) -> list[list[Corner]]:
    """For cells joined by their sides: the outer ring, anticlockwise, then the holes, clockwise."""
    own = set(cells)
    # Each piece of border runs with the cell on its left.
    pieces = {
        ((x + sx, y + sy), (dx, dy))
        for x, y in own
        for (sx, sy), (dx, dy) in (
            ((0, 0), (1, 0)),
            ((1, 0), (0, 1)),
            ((1, 1), (-1, 0)),
            ((0, 1), (0, -1)),
        )
        if (x + dy, y - dx) not in own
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
