"""A GeoJSON file's features, and their geometry as checked arrays."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.maps.amounts import MAX_VALUE
from gossip_player.maps.gis.files.features import (
    NO_POINTS,
    Area,
    Features,
    Points,
    Request,
    check_size,
)

MAX_NESTING = 32
LINES, POLYGONS = ("linestring", "multilinestring"), ("polygon", "multipolygon")
POINTS, COLLECTION = ("point", "multipoint"), "geometrycollection"

Table = dict[str, Any]


class Feature(NamedTuple):
    """Keys are in lower case."""

    place: str
    geometry: Table
    properties: Table

    @property
    def kind(self) -> str:
        return str(self.geometry.get("type")).lower()


def as_table(value: Any) -> Table:
    return {key.lower(): inner for key, inner in value.items()} if isinstance(value, dict) else {}


def read_geojson(file: Path, name: str | None = None) -> tuple[list[Feature], Any]:
    """With the file's `crs` member, if it has one."""
    path = name or file
    try:
        top = as_table(json.loads(read_text(file, 128 * MEGABYTE)))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nested too deeply, or holds a number too long") from None
    if isinstance(top.get("features"), list):
        items = [as_table(item) for item in top["features"]]
    elif "geometry" in top or "coordinates" in top or "geometries" in top:
        items = [top]
    else:
        raise InputError(f"{path}: not a GeoJSON FeatureCollection, Feature or geometry")
    features = [
        Feature(
            f"{path}: feature {number}",
            as_table(item.get("geometry", item if _is_geometry(item) else None)),
            as_table(item.get("properties")),
        )
        for number, item in enumerate(items, 1)
    ]
    return features, top.get("crs")


def _is_geometry(item: Table) -> bool:
    return "coordinates" in item or "geometries" in item


def _inner_crs(features: list[Feature]) -> Any:
    """Databases write the `crs` on every geometry instead."""
    named = [feature for feature in features if feature.geometry.get("crs")]
    for feature in named:
        if feature.geometry["crs"] != named[0].geometry["crs"]:
            raise InputError(f"{feature.place}: its crs differs from the features' before it")
    return named[0].geometry["crs"] if named else None


def features_of(items: list[Feature], crs: Any, request: Request, name: str) -> Features:
    if request.layer is not None:
        raise InputError(f"{name}: has no layers to choose among")
    check_size(name, len(items))
    found: dict[tuple[str, str], list[Area]] = {POINTS: [], LINES: [], POLYGONS: []}
    for number, item in enumerate(items):
        for kind, rings in _shapes_in(item):
            found[kind].append(Area(number, rings))
    properties = dict.fromkeys(key for item in items for key in item.properties)
    columns: dict[str, Sequence[Any]] = {
        key: [item.properties.get(key) for item in items]
        for key in request.columns
        if key in properties
    }
    single, lines = _strung(found[POINTS]), _strung(found[LINES])
    return Features(
        name,
        len(items),
        crs or _inner_crs(items),
        list(properties),
        columns,
        Points(single.xy, np.array([p.feature for p in found[POINTS]], np.intp)),
        lines,
        np.array([line.feature for line in found[LINES]], np.intp),
        found[POLYGONS],
        takes_crs=True,
    )


def _strung(parts: list[Area]) -> Points:
    if not parts:
        return NO_POINTS
    paths = [part.rings[0] for part in parts]
    return Points(np.concatenate(paths), np.arange(len(paths)).repeat([*map(len, paths)]))


def _shapes_in(feature: Feature, depth: int = 0) -> Iterator[tuple[tuple[str, str], list[Floats]]]:
    """Single points, lines and polygons, without heights. Empty geometries give nothing."""
    place, geometry, properties = feature
    kind = feature.kind
    if kind == COLLECTION:
        if depth >= MAX_NESTING:
            raise InputError(f"{place}: nested deeper than {MAX_NESTING}")
        for inner in _listed(geometry.get("geometries"), place):
            yield from _shapes_in(Feature(place, as_table(inner), properties), depth + 1)
    elif kind in LINES + POLYGONS:
        coordinates = _listed(geometry.get("coordinates"), place)
        for part in coordinates if kind.startswith("multi") else [coordinates]:
            if not _listed(part, place):
                continue
            if kind in LINES:
                yield LINES, [_positions(part, feature)]
            elif part[0] != []:
                yield POLYGONS, [_positions(ring, feature) for ring in part if ring != []]
    elif kind in POINTS:  # a register's rows often have no place, and say so in many ways
        given: Any = geometry.get("coordinates")
        for part in given if kind == "multipoint" and isinstance(given, list) else [given]:
            if _is_position(part):
                yield POINTS, [np.array([part[:2]], float)]
    elif geometry:
        raise InputError(f"{place}: {kind[:40]!r} is not a type of GeoJSON geometry")


def _listed(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise InputError(f"{place}: its geometry needs a list, not {str(value)[:40]!r}")
    return value


def _positions(values: Any, feature: Feature) -> Floats:
    for value in _listed(values, feature.place):
        if not _is_position(value):
            raise InputError(
                f"{feature.place}: this {feature.geometry['type']} has {str(value)[:40]} "
                "where a position [x, y] of finite numbers belongs"
            )
    return np.array([value[:2] for value in values], float)


def _is_position(value: Any) -> bool:
    return (
        isinstance(value, list) and len(value) > 1 and _is_number(value[0]) and _is_number(value[1])
    )


def _is_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool) and abs(float(value)) < MAX_VALUE
    except (TypeError, ValueError, OverflowError):
        return False
