"""Edge lists in CSV: two ends a row, then a length and whatever else."""

import logging
import re
import unicodedata
from pathlib import Path

from gossip_player.base.errors import InputError
from gossip_player.maps.amounts import number_in
from gossip_player.maps.gis.georeference import WGS84
from gossip_player.maps.gis.graph_crs import apply_crs
from gossip_player.maps.graphs.geometry import line_in
from gossip_player.maps.graphs.network import LENGTH_NAMES, Edge, Network, Node
from gossip_player.maps.table import Row, column_name, is_number, read_table, with_decimal_points

log = logging.getLogger(__name__)

MAX_TWINS_NAMED = 5
END_NAMES = [
    *[("source", "target"), ("from", "to"), ("u", "v"), ("a", "b"), ("start", "end")],
    *[("src", "dst"), ("node1", "node2"), ("startid", "endid"), ("origin", "destination")],
]
COORDINATES = [("x1", "y1"), ("x2", "y2")]
DEGREES = {"lon1": "x1", "lat1": "y1", "lon2": "x2", "lat2": "y2"}


def read_edge_list(path: Path, phi_name: str | None, length: str | None = None) -> Network:
    names, rows = _header_and_rows(read_table(path), length and column_name(length))
    ends = next(pair for pair in END_NAMES if set(pair) <= set(names))
    asked = {name.lower(): column_name(name) for name in (phi_name, length) if name is not None}
    in_degrees = all(name in names for name in DEGREES) and "x1" not in names
    names = [DEGREES.get(name, name) if in_degrees else name for name in names]
    for column, name in enumerate(names):
        if name in (*LENGTH_NAMES, *COORDINATES[0], *COORDINATES[1], *asked.values()):
            with_decimal_points(rows, column)
    network = Network(str(path), named_length=length)
    for place, cells in rows:
        row = dict(zip(names, cells, strict=True))
        a, b = (row.pop(end) for end in ends)
        if not (a and b):
            raise InputError(f"{place}: an edge needs both a {ends[0]!r} and a {ends[1]!r}")
        line = line_in(row, place)
        for key, (x, y), end in zip((a, b), COORDINATES, (0, -1), strict=True):
            placed = row.get(x) and row.get(y)
            xy = (number_in(row[x], place, x), number_in(row[y], place, y)) if placed else None
            xy = xy or (line[end] if line else None)
            if key not in network.nodes or network.nodes[key].xy is None:
                network.nodes[key] = Node(place, xy)
        row |= {name: row[column] for name, column in asked.items() if column in row}
        network.edges.append(Edge(place, a, b, row))
    _warn_of_near_twins(network)
    # By name, so that the order of the rows does not change the answer.
    network.nodes = dict(sorted(network.nodes.items(), key=lambda n: (len(str(n[0])), str(n[0]))))
    apply_crs(network, WGS84 if in_degrees else None)
    return network


def _warn_of_near_twins(network: Network) -> None:
    """Nothing declares an edge list's places, so a slip in a name makes a new one."""
    first: dict[str, str] = {}
    names = [str(key) for key in network.nodes]
    twins = [(a, b) for b in names if (a := first.setdefault(_plain(b), b)) != b]
    for a, b in twins[:MAX_TWINS_NAMED]:
        place = network.nodes[b].place
        log.warning("%s: %r and %r are two places; if they are one, spell them alike", place, a, b)
    if len(twins) > MAX_TWINS_NAMED:
        log.warning("%s: has %d more such pairs", network.name, len(twins) - MAX_TWINS_NAMED)


def _plain(name: str) -> str:
    """Without case, accents, spacing, or a number's idle zeros."""
    if number := re.fullmatch(r"(-?)([0-9]+)([.,]0+)?", name):
        return number[1] + number[2].lstrip("0")
    letters = re.sub(r"[\u0300-\u036f\u200b]", "", unicodedata.normalize("NFKD", name).casefold())
    spaced = re.sub(r"(?<=\w)[\s_-]+", " ", letters).rstrip(".")
    return re.sub(r"(?<![0-9]) | (?![0-9])", "", spaced)


def _header_and_rows(rows: list[Row], length: str | None) -> tuple[list[str], list[Row]]:
    place, first = rows[0]
    names = [column_name(cell) for cell in first]
    if any(set(pair) <= set(names) for pair in END_NAMES) and not any(map(is_number, first)):
        names = [
            next((n for n in LENGTH_NAMES if name != length and name.startswith(n + "_")), name)
            for name in names
        ]
        if len(set(names)) < len(names):
            raise InputError(f"{place}: two columns have the same name")
        if len(names) == 3 and not set(names) & {length, *LENGTH_NAMES}:
            ends = {end for pair in END_NAMES for end in pair}
            (other,) = (set(names) - ends) or {names[2]}
            if all(is_number(row.cells[names.index(other)]) for row in rows[1:]):
                raise InputError(f"{place}: if {other!r} is the length, call that column 'length'")
        return names, rows[1:]
    numbers_below = len(rows) > 1 and is_number(rows[1].cells[-1])
    if len(first) > 3 or (not is_number(first[-1]) and (numbers_below or len(first) == 3)):
        raise InputError(f"{place}: name the columns source, target and length")
    return ["source", "target", "length"][: len(first)], rows
