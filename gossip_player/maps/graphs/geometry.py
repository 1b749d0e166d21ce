"""The `geometry` of a graph's edges, as OSMnx saves it: a WKT LINESTRING, or a shapely line."""

import math
import re
from itertools import pairwise
from typing import Any

from gossip_player.base.errors import InputError
from gossip_player.coverage.cells.grid import Point

GEOMETRY_NAMES = ("geometry", "wkt")
WKT = re.compile(r"\s*(MULTI)?LINESTRING\s*(Z|M|ZM)?\s*\(+([^()]*)\)+\s*", re.IGNORECASE)


def line_in(attributes: Any, place: str) -> list[Point] | None:
    """None for anything that is not one line."""
    value = next((attributes[key] for key in GEOMETRY_NAMES if key in attributes), None)
    if not (found := WKT.fullmatch(str(getattr(value, "wkt", value)))):
        return None
    try:
        pairs = (position.split()[:2] for position in found[3].split(","))
        line = [(float(x), float(y)) for x, y in pairs]
    except ValueError:
        line = []
    if len(line) < 2 or not all(math.isfinite(x + y) for x, y in line):
        raise InputError(f"{place}: its geometry is not a line of two or more points")
    return line


def from_end_to_end(line: list[Point] | None, a: Point, b: Point) -> list[Point] | None:
    """Turned to start at `a`. None if it is somewhere else, as in another crs."""
    if line is None:
        return None
    gaps = [math.dist(way[0], a) + math.dist(way[-1], b) for way in (line, line[::-1])]
    if min(gaps) > sum(math.dist(*step) for step in pairwise(line)) / 2:
        return None
    return [a, *(line if gaps[0] <= gaps[1] else line[::-1])[1:-1], b]
