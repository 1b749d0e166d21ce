"""OR-Library p-median files: `vertices edges p`, then `a b length`, numbered from 1."""

import math
import re
from pathlib import Path

from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.coverage.cells.grid import MAX_CELLS
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.maps.map import Map


def read_orlib(path: Path) -> Map:
    lines = enumerate(read_text(path, 256 * MEGABYTE).split("\n"), 1)
    rows = [(number, _fields(line)) for number, line in lines if line.strip()]
    first, header = rows[0] if rows else (1, [])
    if len(header) != 3 or not all(re.fullmatch("[0-9]{1,9}", field) for field in header):
        raise InputError(f"{path}:{first}: an OR-Library file starts with 'vertices edges p'")
    size, count, robots = map(int, header)
    if not 1 <= robots <= size <= MAX_CELLS:
        raise InputError(f"{path}:{first}: needs 1 <= p <= vertices <= {MAX_CELLS:,}")
    lengths = {}
    for number, fields in rows[1:]:
        try:
            (a, b), length = sorted(map(int, fields[:-1])), float(fields[-1])
        except ValueError:
            raise InputError(f"{path}:{number}: expected 'a b length'") from None
        if not 1 <= a <= b <= size:
            raise InputError(f"{path}:{number}: vertices are numbered from 1 to {size}")
        if a != b and not 0 < length < math.inf:
            raise InputError(f"{path}:{number}: a length must be above zero, not {length:g}")
        if a != b:
            lengths[a - 1, b - 1] = length  # the published optima take the last of a repeated edge
    if len(rows) - 1 != count:
        raise InputError(f"{path}: has {len(rows) - 1} edges, but its first line says {count}")
    graph = Graph.from_edges(size, [(*ends, length) for ends, length in lengths.items()])
    return Map(graph, labels=[str(n + 1) for n in range(size)], robots=robots, unit="")


def _fields(line: str) -> list[str]:
    """Spaces, or whatever separator a spreadsheet put there."""
    spaced = re.split(r"[\s;]+", line.strip())
    if len(spaced) == 3:
        return [field.rstrip(",").replace(",", ".") for field in spaced]
    return re.split(r"[\s;,]+", line.strip())
