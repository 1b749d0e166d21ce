"""Nav2 route graphs: Points are nodes, and line features are directed edges between them."""

import json
from pathlib import Path
from typing import Any

from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.maps.network import LENGTH_NAMES, Edge, Network, Node, number_in


def read_geojson(path: Path) -> Network:
    try:
        top = json.loads(read_text(path, 128 * MEGABYTE))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not valid JSON: {error.msg}") from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(f"{path}: nested too deeply, or holds a number too long") from None
    features = _table(top).get("features")
    if not isinstance(features, list):
        raise InputError(f"{path}: not a GeoJSON FeatureCollection")
    # Nav2 takes coordinates as metres in the map's frame, whatever the file's `crs` says.
    network = Network(str(path), directed=True, unit="m")
    for number, feature in enumerate(map(_table, features), 1):
        place, geometry = f"{path}: feature {number}", _table(feature.get("geometry"))
        properties, kind = _table(feature.get("properties")), str(geometry.get("type")).lower()
        attributes = {**_table(properties.get("metadata")), **properties}
        if kind == "point":
            key, point = _id(properties, "id", place), geometry.get("coordinates")
            if key in network.nodes:
                raise InputError(f"{place}: another node already has the id {key}")
            if not isinstance(point, list) or len(point) < 2:
                raise InputError(f"{place}: a Point needs coordinates [x, y]")
            x, y = (number_in(value, place, "a coordinate") for value in point[:2])
            network.nodes[key] = Node(place, (x, y), attributes)
        elif kind in ("linestring", "multilinestring"):
            # Nav2 drives straight from node to node; an edge's `cost` is a score, not a length.
            attributes = {k: value for k, value in attributes.items() if k not in LENGTH_NAMES}
            ends = _id(properties, "startid", place), _id(properties, "endid", place)
            network.edges.append(Edge(place, *ends, attributes))
    return network


def _table(value: Any) -> dict[str, Any]:
    return {key.lower(): inner for key, inner in value.items()} if isinstance(value, dict) else {}


def _id(properties: dict[str, Any], key: str, place: str) -> str:
    value = properties.get(key)
    if not isinstance(value, int | float | str):
        raise InputError(
            f"{place}: has no {key!r} among its properties, as a Nav2 route graph must"
        )
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
