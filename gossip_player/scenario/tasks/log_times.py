"""The times and durations in a log, as people and their programs write them."""

import re
from collections.abc import Sequence
from datetime import datetime, timezone
from typing import NamedTuple

from dateutil import parser

from gossip_player.base.errors import InputError

HOUR, DAY = 3600.0, 86400.0
UNITS = {
    **dict.fromkeys(("ns", "nanosec", "nanoseconds"), 1e-9),
    **dict.fromkeys(("us", "microseconds"), 1e-6),
    **dict.fromkeys(("ms", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
ZONES = {
    **{"UTC": 0, "GMT": 0, "Z": 0, "BST": 1, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "EET": 2},
    **{"EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8},
    **{"PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
EPOCH = datetime(1970, 1, 1)
UNIX_TIMES, SPREADSHEET_DAYS = (3e8, 5e9), (25_000, 75_000)  # both are the years about now
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
CLOCK = re.compile(r"([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
COMPACT = re.compile(r"(19|20)[0-9]{2}(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])([0-9]{4}|[0-9]{6})?")
YEAR_LAST = re.compile(r"(?<![0-9:./-])([0-9]{1,2})([./-]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})\b")


class Cell(NamedTuple):
    place: str
    text: str


def words_of(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).lower())


def _unit_of(heading: str) -> float | None:
    return next((UNITS[word] for word in words_of(heading)[::-1] if word in UNITS), None)


def read_duration(cell: Cell, heading: str) -> float:
    if (clock := CLOCK.fullmatch(cell.text)) is not None:
        if clock[3] is None:
            raise InputError(f"{cell.place}: {cell.text} could be hours or minutes; write H:MM:SS")
        return _on_clock(clock)
    if number := NUMBER.match(cell.text):
        unit = cell.text[number.end() :].strip().lower()
        scale = UNITS.get(unit) if unit else _unit_of(heading) or 1.0
        if scale and 0 <= (seconds := float(number[0]) * scale) <= 1e9:
            return seconds
    raise InputError(f"{cell.place}: {cell.text[:40]!r} is no duration, such as 90 or 1.5 min")


def read_times(cells: Sequence[Cell], heading: str) -> list[float]:
    """Seconds into the run. Plain seconds stay as they are; a calendar's begin with the first."""
    numbers = [cell for cell in cells if NUMBER.fullmatch(cell.text)]
    if len(numbers) * 2 >= len(cells) and not all(COMPACT.fullmatch(c.text) for c in cells):
        return _counted([_number(cell) for cell in cells], cells[0].place, heading)
    if all(clocks := [CLOCK.fullmatch(cell.text) for cell in cells]):
        return _from_first([_on_clock(clock) for clock in clocks if clock])
    return _dated(cells)


def _number(cell: Cell) -> float:
    if not NUMBER.fullmatch(cell.text) or not abs(number := float(cell.text)) < 1e20:
        raise InputError(f"{cell.place}: the time {cell.text[:40]!r} is no number, as others are")
    return number


def _on_clock(clock: re.Match[str]) -> float:
    return int(clock[1]) * HOUR + int(clock[2]) * 60 + float((clock[3] or "0").replace(",", "."))


def _from_first(times: list[float], unit: float = 1.0) -> list[float]:
    first = min(times)
    return [round((time - first) * unit, 6) for time in times]


def _counted(numbers: list[float], place: str, heading: str) -> list[float]:
    unit, low, high = _unit_of(heading), min(numbers), max(numbers)
    for scale in [unit] if unit else [1.0, 1e-3, 1e-6, 1e-9]:
        if UNIX_TIMES[0] < low * scale and high * scale < UNIX_TIMES[1]:
            return _from_first(numbers, scale)
    if unit is None and SPREADSHEET_DAYS[0] < low and high < SPREADSHEET_DAYS[1]:
        if "date" in heading.lower():
            return [round(time, 3) for time in _from_first(numbers, DAY)]
        if high - low < 400 and any(number % 1 for number in numbers):
            raise InputError(
                f"{place}: {numbers[0]:.10g} could be seconds or a spreadsheet's date; "
                "call the column seconds or date"
            )
    times = [number * (unit or 1.0) for number in numbers]
    return times if low >= 0 else _from_first(times)


def _dated(cells: Sequence[Cell]) -> list[float]:
    """The order of day and month is the whole column's, and is never guessed where it matters."""
    found = [(cell, date) for cell in cells if (date := YEAR_LAST.search(cell.text))]
    day_first = next((c for c, date in found if int(date[1]) > 12), None)
    month_first = next((c for c, date in found if int(date[3]) > 12), None)
    if day_first and month_first:
        raise InputError(
            f"{day_first.place}: {day_first.text!r} has the day first, "
            f"but {month_first.place} has the month first"
        )
    dotted = all(date[2] == "." for _, date in found)
    times = _read_dates(cells, bool(day_first) or (dotted and not month_first))
    if not (dotted or day_first or month_first) and times != _read_dates(cells, True):
        cell = next((c for c, date in found if int(date[1]) != int(date[3])), found[0][0])
        raise InputError(
            f"{cell.place}: {cell.text!r} could have the day or the month first; "
            "write dates with the year first, as 2024-01-31"
        )
    return times


def _read_dates(cells: Sequence[Cell], day_first: bool) -> list[float]:
    known: dict[str, datetime] = {}
    for cell in cells:
        if cell.text not in known:
            known[cell.text] = _read_date(cell, day_first)
    dates = [known[cell.text] for cell in cells]
    for cell, date in zip(cells, dates, strict=True):
        if (date.tzinfo is None, date.year == 4) != (dates[0].tzinfo is None, dates[0].year == 4):
            raise InputError(
                f"{cell.place}: of {cell.text!r} and {cells[0].text!r}, "
                "only one has a year or a time zone"
            )
    epoch = EPOCH if dates[0].tzinfo is None else EPOCH.replace(tzinfo=timezone.utc)
    return _from_first([(date - epoch).total_seconds() for date in dates])


def _read_date(cell: Cell, day_first: bool) -> datetime:
    def year_first(date: re.Match[str]) -> str:
        day, month = (date[1], date[3]) if day_first else (date[3], date[1])
        century = "" if len(date[4]) == 4 else "19" if date[4] >= "70" else "20"
        return f"{century}{date[4]}-{month:0>2}-{day:0>2}"

    text = YEAR_LAST.sub(year_first, " ".join(cell.text.split()))
    text = re.sub(r"^([0-9]{4})[/.]([0-9]{1,2})[/.]([0-9]{1,2})\b", _padded, text)
    text = re.sub(r"\b(?:UTC|GMT)(?=[-+][0-9])", "", text)  # dateutil would reverse the sign
    try:
        if len(text) < 100 and (not NUMBER.fullmatch(text) or COMPACT.fullmatch(text)):
            return _parsed(text)
    except (ValueError, OverflowError, ArithmeticError):
        pass
    raise InputError(
        f"{cell.place}: {cell.text[:40]!r} is not a time; write seconds, or as 2024-01-31 14:05:00"
    )


def _padded(date: re.Match[str]) -> str:
    return f"{date[1]}-{date[2]:0>2}-{date[3]:0>2}"


def _parsed(text: str) -> datetime:
    try:
        if not text.isdigit():
            return datetime.fromisoformat(text)  # a hundred times as quick, where it will do
    except ValueError:
        pass
    # The year 4 marks a date without one, and has a 29 February.
    date: datetime = parser.parse(text, default=datetime(4, 1, 1), tzinfos=_zone)
    date.utcoffset()  # raises if it is out of range
    return date


def _zone(name: str | None, offset: int | None) -> int | None:
    """A zone that is not known is taken to be the same in all rows."""
    return offset if offset is not None or name is None else ZONES.get(name, 0) * 3600
