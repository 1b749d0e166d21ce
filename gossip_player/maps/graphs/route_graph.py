"""Nav2 route graphs: Points are nodes, and line features are directed edges between them."""

from typing import Any

from gossip_player.base.errors import InputError
from gossip_player.maps.amounts import number_in
from gossip_player.maps.gis.files.geojson import COLLECTION, LINES, POLYGONS, Feature, as_table
from gossip_player.maps.graphs.network import LENGTH_NAMES, Edge, Network, Node


def is_route_graph(features: list[Feature]) -> bool:
    nodes = [feature for feature in features if feature.kind == "point"]
    others = [feature for feature in features if feature.kind in (*LINES, *POLYGONS, COLLECTION)]
    if not others:
        return len(nodes) == 1 and "id" in nodes[0].properties
    linked = (f.kind in LINES and {"startid", "endid"} & f.properties.keys() for f in others)
    return bool(nodes) and any(linked)


def read_route_graph(features: list[Feature], name: str) -> Network:
    # Nav2 takes coordinates as metres in the map's frame, whatever the file's `crs` says.
    network = Network(name, directed=True, unit="m")
    for feature in features:
        (place, geometry, properties), kind = feature, feature.kind
        attributes = {**as_table(properties.get("metadata")), **properties}
        if kind == "point":
            key, point = _id(properties, "id", place), geometry.get("coordinates")
            if key in network.nodes:
                raise InputError(f"{place}: another node already has the id {key}")
            if not isinstance(point, list) or len(point) < 2:
                raise InputError(f"{place}: a Point needs coordinates [x, y]")
            x, y = (number_in(value, place, "a coordinate") for value in point[:2])
            network.nodes[key] = Node(place, (x, y), attributes)
        elif kind in LINES:
            # Nav2 drives straight from node to node; an edge's `cost` is a score, not a length.
            attributes = {k: value for k, value in attributes.items() if k not in LENGTH_NAMES}
            ends = _id(properties, "startid", place), _id(properties, "endid", place)
            network.edges.append(Edge(place, *ends, attributes))
    return network


def _id(properties: dict[str, Any], key: str, place: str) -> str:
    value = properties.get(key)
    if not isinstance(value, int | float | str):
        raise InputError(
            f"{place}: has no {key!r} among its properties, as a Nav2 route graph must"
        )
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()
