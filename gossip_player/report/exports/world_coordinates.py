"""The last step of an export: from the map's coordinates to those that other tools expect."""

from typing import Any

import msgspec
import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.maps.gis.georeference import Georeference

Geometry = dict[str, Any]
Feature = dict[str, Any]


def exported_points(points: Floats, where: Georeference | None, *, wgs84: bool) -> Floats:
    """As longitude and latitude, or else in the coordinates of the map's file."""
    if where is None:
        return points
    moved = where.in_wgs84(points) if wgs84 else where.in_file(points)
    return points if moved is points else moved.round(9)


def as_geojson(features: list[Feature], where: Georeference | None) -> bytes:
    moved = [{**one, "geometry": exported_geometry(one["geometry"], where)} for one in features]
    return msgspec.json.encode({"type": "FeatureCollection", "features": moved}) + b"\n"


def exported_geometry(geometry: Geometry | None, where: Georeference | None) -> Geometry | None:
    """Any GeoJSON geometry as RFC 7946 wants it: WGS84, outlines anticlockwise, holes clockwise."""
    if geometry is None or where is None:
        return geometry

    def moved(nested: Any) -> Any:
        if isinstance(nested[0], float | int) or isinstance(nested[0][0], float | int):
            return exported_points(np.array(nested, float), where, wgs84=True).tolist()
        return [moved(inner) for inner in nested]

    kind, coordinates = geometry["type"], moved(geometry["coordinates"])
    for rings in {"Polygon": [coordinates], "MultiPolygon": coordinates}.get(kind, []):
        for number, ring in enumerate(rings):
            if _is_anticlockwise(ring) != (number == 0):
                ring.reverse()
    return {"type": kind, "coordinates": coordinates}


def _is_anticlockwise(ring: list[list[float]]) -> bool:
    x, y = np.subtract(ring, ring[0]).T
    x = np.unwrap(x, period=360)
    return bool(x[:-1] @ y[1:] > x[1:] @ y[:-1])
