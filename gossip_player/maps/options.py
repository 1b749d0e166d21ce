"""What a user may say about how a map is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from gossip_player.coverage.cells.grid import Point

CellKind = Literal["fitted", "square"]
FloorKind = Literal["inside", "all"]
UnknownKind = Literal["blocked", "free"]

# A correction to a reader that renumbers vertices makes a new edition. The older ones stay, so
# that unfinished runs and lists of owners keep their meaning.
EDITION = 2
EDITIONS = range(EDITION, 0, -1)


@dataclass(frozen=True)
class MapOptions:
    """`phi` is a file (a Path), a column or attribute (a str), or an array.

    With `literal`, a floor plan for which no choice is made is cut into squares as its format has
    it, margins and all: scenarios and lists of owners number their vertices that way.
    """

    resolution: float | None = None
    cell: float | None = None
    threshold: int | None = None
    origin: tuple[float, ...] | None = None
    clearance: float | None = None
    keepout: Path | None = None
    phi: Any = None
    body: float | None = None  # the radius of robots that drive; `clearance` may be more
    strict: bool = False
    cells: CellKind | None = None
    floor: FloorKind | None = None
    unknown: UnknownKind | None = None
    at: Point | None = None
    starts: Sequence[Point] | None = None  # in place of the file's own
    literal: bool = False
    largest_cell: float | None = None  # of fitted cells whose size is not given
    range: float | None = None  # of the radio
    layer: str | None = None
    length: str | None = None  # the attribute that is an edge's length
    weight: str | None = None  # the property that weighs the features of a `phi` file
    edition: int = EDITION

    @property
    def column(self) -> str | None:
        return self.phi if isinstance(self.phi, str) else None

    @property
    def makes_a_choice(self) -> bool:
        return any((self.cells, self.floor, self.unknown, self.at))
