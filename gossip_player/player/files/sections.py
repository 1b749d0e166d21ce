"""A parsed section of a .cfg or .world file, read key by key with errors that say where."""

import logging
import math
import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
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


class Leniency:
    """For what upstream takes and we cannot honour: a warning, or a refusal if `strict`."""

    def __init__(self, strict: bool = False) -> None:
        self.strict = strict
        self._said: set[str] = set()

    def allow(self, place: Place, cause: str, outcome: str) -> None:
        if self.strict:
            raise place.error(cause)
        self.warn(place, f"{cause}; {outcome}")

    def warn(self, place: Place, text: str) -> None:
        """Only at the first place, or a team of twenty would say everything twenty times."""
        if text not in self._said:
            self._said.add(text)
            log.warning("%s: %s", place, text)


class Entry(NamedTuple):
    values: list[str]
    place: Place


class Units:
    """Factors to metres ("l") and radians ("a"); "n" is a plain number."""

    def __init__(self) -> None:
        self.length, self.angle = "m", "degrees"
        self.factors = {"l": 1.0, "a": math.pi / 180, "n": 1.0}

    def read(self, top: "Section") -> None:
        lengths = {"m": 1.0, "cm": 0.01, "mm": 0.001}
        angles = {"degrees": math.pi / 180, "radians": 1.0}
        self.length = top.choice("unit_length", list(lengths))
        self.angle = top.choice("unit_angle", list(angles))
        self.factors.update(l=lengths[self.length], a=angles[self.angle])


@dataclass(eq=False)
class Section:
    TRUTH: ClassVar[dict[str, str]] = {"true": "1", "yes": "1", "false": "0", "no": "0"}

    kind: str
    place: Place
    units: Units
    leniency: Leniency
    entries: dict[str, Entry] = field(default_factory=dict)
    children: list["Section"] = field(default_factory=list)
    _asked_for: set[str] = field(default_factory=set)

    def sibling(self, kind: str) -> "Section":
        """An empty section in the same file."""
        return Section(kind, self.place, self.units, self.leniency)

    def copy(self) -> "Section":
        children = [child.copy() for child in self.children]
        return replace(self, entries=dict(self.entries), children=children, _asked_for=set())

    def family(self) -> Iterator["Section"]:
        yield self
        for child in self.children:
            yield from child.family()

    def put_texts(self, key: str, *values: str) -> None:
        self.entries[key] = Entry(list(values), self.place_of(key))

    def put_numbers(self, key: str, units: str, *values: float) -> None:
        """From metres and radians."""
        factors = (self.units.factors[unit] for unit in units)
        self.put_texts(key, *(decimal(v / f) for v, f in zip(values, factors, strict=True)))

    def place_of(self, key: str) -> Place:
        return self.entries[key].place if key in self.entries else self.place

    def allow(self, key: str, cause: str, outcome: str) -> None:
        self.leniency.allow(self.place_of(key), cause, outcome)

    def texts(self, key: str) -> list[str]:
        self._asked_for.add(key)
        return self.entries[key].values if key in self.entries else []

    def text(self, key: str, default: str | None = None) -> str:
        values, cause = self.texts(key), f"this {self.kind} needs one value for {key}"
        if len(values) > 1:
            self.allow(key, cause, "the first is used")
        if values:
            return values[0]
        if default is None or key in self.entries:
            raise self.place_of(key).error(cause)
        return default

    def choice(self, key: str, options: Sequence[str]) -> str:
        """The first option is the default."""
        value = self.text(key, options[0]).lower()
        if value in options:
            return value
        cause = f"{key} {value!r} is not one of {', '.join(options)}"
        self.allow(key, cause, f"{options[0]} is used")
        return options[0]

    def file(self, key: str, folder: Path, search: bool = False) -> Path:
        name = self.text(key)
        if (path := find_file(name, folder, search)) is None:
            raise self.place_of(key).error(f"{key}: there is no file {folder / name}")
        return path

    def numbers(self, key: str, units: str, default: Sequence[float] | None = None) -> list[float]:
        """One value for each letter of `units`. Defaults are in metres and radians already."""
        values = self.texts(key)
        if key not in self.entries and default is not None:
            return list(default)
        cause = f"{key} needs {len(units)} values, not {len(values)}"
        if len(values) < len(units):
            raise self.place_of(key).error(cause)
        if len(values) > len(units):
            self.allow(key, cause, "the rest are ignored")
        factors = (self.units.factors[unit] for unit in units)
        return [self._number(key, text) * f for text, f in zip(values, factors, strict=False)]

    def first_numbers(self, key: str, units: str, default: Sequence[float]) -> list[float]:
        """As Player's drivers read a tuple: values that it lacks keep their defaults."""
        given = len(self.texts(key))
        if 0 < given < len(units):
            cause = f"{key} needs {len(units)} values, not {given}"
            self.allow(key, cause, "the rest keep their defaults")
        read = self.numbers(key, units[:given], ()) if given else []
        return [*read, *default[len(read) :]]

    def number(self, key: str, default: float | None = None, unit: str = "n") -> float:
        return self.numbers(key, unit, None if default is None else [default])[0]

    def positive(self, key: str, default: float | None = None, unit: str = "n") -> float:
        value, cause = self.number(key, default, unit), f"{key} must be above zero"
        if value >= 1 / MAX_MAGNITUDE:
            return value
        if default is None:
            raise self.place_of(key).error(cause)
        self.allow(key, cause, "the default is used")
        return default

    def count(self, key: str, default: int, most: int) -> int:
        value, cause = self.number(key, default), f"{key} must be a whole number from 1 to {most}"
        if value > most:
            raise self.place_of(key).error(cause)
        whole = int(value) if value >= 1 else default
        if whole != value:
            self.allow(key, cause, f"{whole} is used")
        return whole

    def flag(self, key: str, default: bool) -> bool:
        return self.number(key, float(default)) != 0

    def _number(self, key: str, text: str) -> float:
        try:
            value = float(self.TRUTH.get(text.lower(), text))
        except ValueError:  # upstream reads as far as it can, as C's atof does
            start = re.match(r"\s*[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)", text)
            value = float(start[0]) if start else 0.0
            self.allow(key, f"{key} needs a number, not {text!r}", f"{value:g} is used")
        if not abs(value) <= MAX_MAGNITUDE:
            raise self.place_of(key).error(f"{key} is past the limit of {MAX_MAGNITUDE:g}")
        return value

    def finish(self, cosmetic: Collection[str] = (), unmodelled: Collection[str] = ()) -> None:
        """Drop every key that was not read, each with a warning, so that none is lost silently."""
        for key in [k for k in self.entries if k not in self._asked_for and k not in cosmetic]:
            place = self.entries.pop(key).place
            if key in unmodelled:
                self.leniency.warn(place, f"{key} has no effect on the embedded server")
                continue
            name = re.sub(r"\[[0-9]+\]", "[N]", key)
            cause = f"unsupported key {name!r} in this {self.kind}"
            hint = suggestion(key, [*sorted(self._asked_for), *cosmetic, *unmodelled])
            if self.leniency.strict:
                raise place.error(cause + hint)
            self.leniency.warn(place, f"{cause} is ignored{hint}")


def decimal(value: float) -> str:
    """Upstream's parsers read no exponents."""
    return f"{round(value, 12) + 0.0:.12f}".rstrip("0").rstrip(".")


def find_file(name: str, folder: Path, search: bool) -> Path | None:
    """With `search`, also by its last part in the folders of STAGEPATH, as Stage does."""
    path = folder / name.replace("\\", "/")
    others = os.environ.get("STAGEPATH", "").split(os.pathsep) if search else []
    candidates = [path, *(Path(other, path.name) for other in others if other)]
    return next(filter(os.path.isfile, candidates), None)
