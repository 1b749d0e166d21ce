"""What a GIS file holds, whatever its format: points, lines and polygons, and their properties."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError, suggestion
from gossip_player.maps.amounts import number_in

Indices = NDArray[np.intp]
Kind = Literal["line", "polygon", "point"]

MAX_FEATURES, MAX_POINTS = 2_000_000, 10_000_000
BLANKS = ("", "na", "n/a", "nan", "nat", "null", "none")
MOST_LISTED = 12


class Request(NamedTuple):
    """`kinds` choose a layer, the earlier first. Only `columns`, in lower case, need be read."""

    kinds: tuple[Kind, ...]
    columns: Collection[str] = ()
    layer: str | None = None
    how_to_choose: str = "--layer NAME"


class Points(NamedTuple):
    """`part` is the feature that each belongs to; or, for the points of lines, the line."""

    xy: Floats
    part: Indices


NO_POINTS = Points(np.empty((0, 2)), np.empty(0, np.intp))


class Area(NamedTuple):
    feature: int
    rings: list[Floats]  # the outline, then its holes


@dataclass(frozen=True)
class Features:
    """Multi types are taken apart. `crs` is as a GeoJSON file would name it, or None."""

    name: str
    size: int
    crs: Any
    properties: list[str]  # all that the file has, in lower case
    columns: dict[str, Sequence[Any]]
    points: Points = NO_POINTS
    lines: Points = NO_POINTS
    feature_of_line: Indices = field(default_factory=lambda: np.empty(0, np.intp))
    areas: list[Area] = field(default_factory=list)
    places: Sequence[str] | None = None
    takes_crs: bool = False  # a user can type one into the file

    def place(self, feature: int) -> str:
        return self.places[feature] if self.places else f"{self.name}: feature {feature + 1}"

    def all_points(self) -> Floats:
        """Of the lines and the outlines, then the single ones."""
        outlines = [area.rings[0] for area in self.areas]
        return np.concatenate([self.lines.xy, *outlines, self.points.xy])

    def numbers(self, name: str) -> Floats:
        """A property of each feature, never negative; NaN where it is blank."""
        if name.lower() not in self.columns:
            hint = suggestion(name.lower(), self.properties) or f"; it has {self.listing}"
            raise InputError(f"{self.name}: has no column or attribute {name!r}{hint}")
        values = np.full(self.size, np.nan)
        for feature, value in enumerate(self.columns[name.lower()]):
            if value is not None and str(value).strip().lower() not in BLANKS:
                values[feature] = number_in(value, self.place(feature), name)
        if len(negative := np.flatnonzero(values < 0)):
            raise InputError(f"{self.place(int(negative[0]))}: {name} cannot be negative")
        return values

    def words(self, names: Sequence[str]) -> list[str]:
        """The first of some properties that the file has, as text; blank without one."""
        column = next((self.columns[name] for name in names if name in self.columns), None)
        return ["" if value is None else str(value) for value in column or [None] * self.size]

    @property
    def listing(self) -> str:
        shown = [name[:30] for name in self.properties[:MOST_LISTED]]
        return ", ".join(shown + ["..."] * (len(self.properties) > MOST_LISTED)) or "none"


def check_size(name: object, features: int, points: int = 0) -> None:
    if features > MAX_FEATURES or points > MAX_POINTS:
        raise InputError(
            f"{name}: is past the limit of {MAX_FEATURES:,} features or {MAX_POINTS:,} points; "
            "clip it to the area that matters"
        )
