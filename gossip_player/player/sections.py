"""A parsed section of a .cfg or .world file, read key by key with errors that say where."""

import logging
import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, NamedTuple

from gossip_player.base.errors import InputError, suggestion

log = logging.getLogger(__name__)

MAX_MAGNITUDE = 1e9


class Place(NamedTuple):
    path: Path
    line: int

    def __str__(self) -> str:
        return f"{self.path}:{self.line}"

    def error(self, cause: str) -> InputError:
        return InputError(f"{self}: {cause}")


class Entry(NamedTuple):
    values: list[str]
    place: Place


class Units:
    """Factors to metres ("l") and radians ("a"); "n" is a plain number."""

    def __init__(self) -> None:
        self.factors = {"l": 1.0, "a": math.pi / 180, "n": 1.0}

    def read(self, top: "Section") -> None:
        lengths = {"m": 1.0, "cm": 0.01, "mm": 0.001}
        angles = {"degrees": math.pi / 180, "radians": 1.0}
        self.factors["l"] = lengths[top.choice("unit_length", list(lengths))]
        self.factors["a"] = angles[top.choice("unit_angle", list(angles))]


@dataclass
class Section:
    TRUTH: ClassVar[dict[str, str]] = {"true": "1", "yes": "1", "false": "0", "no": "0"}

    kind: str
    place: Place
    units: Units
    entries: dict[str, Entry] = field(default_factory=dict)
    children: list["Section"] = field(default_factory=list)
    _asked_for: set[str] = field(default_factory=set)

    def place_of(self, key: str) -> Place:
        return self.entries[key].place if key in self.entries else self.place

    def texts(self, key: str) -> list[str]:
        self._asked_for.add(key)
        return self.entries[key].values if key in self.entries else []

    def text(self, key: str, default: str | None = None) -> str:
        values = self.texts(key)
        if len(values) == 1:
            return values[0]
        if default is None or key in self.entries:
            raise self.place_of(key).error(f"this {self.kind} needs one value for {key}")
        return default

    def choice(self, key: str, options: Sequence[str]) -> str:
        """The first option is the default."""
        value = self.text(key, options[0]).lower()
        if value not in options:
            supported = ", ".join(options)
            raise self.place_of(key).error(f"{key} {value!r} is not supported; use {supported}")
        return value

    def file(self, key: str, folder: Path) -> Path:
        path = folder / self.text(key).replace("\\", "/")
        try:
            if path.is_file():
                return path
        except OSError:
            pass
        raise self.place_of(key).error(f"{key}: there is no file {path}")

    def numbers(self, key: str, units: str, default: Sequence[float] | None = None) -> list[float]:
        """One value for each letter of `units`. Defaults are in metres and radians already."""
        values = self.texts(key)
        if key not in self.entries and default is not None:
            return list(default)
        if len(values) != len(units):
            raise self.place_of(key).error(f"{key} needs {len(units)} values, not {len(values)}")
        factors = (self.units.factors[unit] for unit in units)
        return [
            self._number(key, text) * factor for text, factor in zip(values, factors, strict=True)
        ]

    def number(self, key: str, default: float | None = None, unit: str = "n") -> float:
        return self.numbers(key, unit, None if default is None else [default])[0]

    def positive(self, key: str, default: float | None = None, unit: str = "n") -> float:
        value = self.number(key, default, unit)
        if value < 1 / MAX_MAGNITUDE:
            raise self.place_of(key).error(f"{key} must be above zero")
        return value

    def count(self, key: str, default: int, most: int) -> int:
        value = self.number(key, default)
        if not (1 <= value <= most and value == int(value)):
            raise self.place_of(key).error(f"{key} must be a whole number from 1 to {most}")
        return int(value)

    def flag(self, key: str, default: bool) -> bool:
        return self.number(key, float(default)) != 0

    def _number(self, key: str, text: str) -> float:
        try:
            value = float(self.TRUTH.get(text.lower(), text))
        except ValueError:
            raise self.place_of(key).error(f"{key} needs a number, not {text!r}") from None
        if not abs(value) <= MAX_MAGNITUDE:
            raise self.place_of(key).error(f"{key} is past the limit of {MAX_MAGNITUDE:g}")
        return value

    def finish(self, cosmetic: Collection[str] = (), unmodelled: Collection[str] = ()) -> None:
        """Account for every key that was not read, so that none is lost silently."""
        for key, entry in self.entries.items():
            if key in self._asked_for or key in cosmetic:
                continue
            if key not in unmodelled:
                hint = suggestion(key, [*sorted(self._asked_for), *cosmetic, *unmodelled])
                raise entry.place.error(f"unsupported key {key!r} in this {self.kind}{hint}")
            log.warning("%s: %s has no effect on the embedded server", entry.place, key)
            self._asked_for.add(key)
