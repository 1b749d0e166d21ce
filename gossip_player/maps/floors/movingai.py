"""Grid maps of the MovingAI benchmarks, with four neighbours a cell."""

import re
from pathlib import Path

import numpy as np

from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.coverage.cells.grid import MAX_CELLS, Floor

# Ground and swamp can be walked on; out of bounds, trees and water cannot.
PASSABLE, BLOCKED = ".GS", "@OTW"


def read_movingai(path: Path, resolution: float) -> Floor:
    lines = read_text(path, 64 * MEGABYTE).upper().split("\n")
    first_row = next((n + 1 for n, line in enumerate(lines[:20]) if line.strip() == "MAP"), None)
    if first_row is None:
        raise InputError(f"{path}:1: not a MovingAI map: its header must end with a line 'map'")
    height, width = (_size(path, lines[:first_row], name) for name in ("HEIGHT", "WIDTH"))
    if height * width > MAX_CELLS:
        raise InputError(f"{path}: larger than the limit of {MAX_CELLS:,} cells")
    rows = [(n, line.strip()) for n, line in enumerate(lines[first_row:], first_row + 1)]
    rows = [(number, row) for number, row in rows if row]
    for number, row in rows:
        if odd := re.search(f"[^{PASSABLE}{BLOCKED}]", row):
            raise InputError(f"{path}:{number}: {odd[0]!r} is not one of {PASSABLE}{BLOCKED}")
        if len(row) != width:
            raise InputError(f"{path}:{number}: has {len(row)} cells, but the width is {width}")
    if len(rows) != height:
        raise InputError(f"{path}: has {len(rows)} rows, but the height is {height}")
    marks = np.frombuffer("".join(row for _, row in reversed(rows)).encode(), np.uint8)
    free = np.isin(marks, list(PASSABLE.encode())).reshape(height, width)
    return Floor(free, resolution, (0.0, 0.0))


def _size(path: Path, header: list[str], name: str) -> int:
    for line in header:
        if found := re.fullmatch(rf"\s*{name}\s+([1-9][0-9]{{0,8}})\s*", line):
            return int(found[1])
    raise InputError(f"{path}:1: the header needs a line such as '{name.lower()} 32'")
