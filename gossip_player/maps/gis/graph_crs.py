"""Where on the Earth a file of nodes and edges lies. Reading one never needs the gis extra."""

import logging
import math

import numpy as np

from gossip_player.base.errors import InputError
from gossip_player.maps.gis.coordinates import are_surely_degrees
from gossip_player.maps.gis.georeference import (
    INSTALL,
    WGS84,
    WGS84_NAMES,
    Georeference,
    crs_named,
    geodesic_lengths,
    has_gis_extra,
)
from gossip_player.maps.graphs.network import Edge, Network

log = logging.getLogger(__name__)

# A projection as true as this, such as UTM, is measured on its own plane.
TRUE_ENOUGH = 0.005


def apply_crs(network: Network, crs: object) -> None:
    """Place a whole network on the Earth, and measure in metres the edges without a length."""
    if not (text := str(crs or "").strip()):
        places = [node.xy for node in network.nodes.values() if node.xy is not None]
        if not (len(places) == len(network.nodes) > 0 and are_surely_degrees(np.array(places))):
            return
        log.info("%s: its coordinates are read as longitude and latitude", network.name)
        # Lengths that it gives stay in their own unit.
        network.geographic, network.georeference = True, Georeference(network.name, WGS84)
        network.unit = "" if network.length_name() else "m"
        return
    network.unit = "m"
    text = WGS84 if WGS84_NAMES.fullmatch(text) else text
    where, given = Georeference(network.name, text), network.length_name()
    bare = [n for n, e in enumerate(network.edges) if e.attributes.get(given or "") in (None, "")]
    if text == WGS84:
        network.geographic = True
    elif not has_gis_extra():
        marked = any(mark in text.lower() for mark in ("4326", "longlat", "crs84"))
        network.geographic = marked and "PROJC" not in text
        if bare and not network.geographic:
            log.warning("%s: coordinates count as metres; to use its crs, %s", where.name, INSTALL)
    else:
        try:
            network.geographic = crs_named(text, network.name).is_geographic
        except InputError as error:
            log.warning("%s; its coordinates are used as they are", error)
            return
        if not network.geographic and network.named_length is None:
            _measure(network, bare, given or "length", where)
    network.georeference = where


def _measure(network: Network, bare: list[int], key: str, where: Georeference) -> None:
    places = {name: node.xy for name, node in network.nodes.items() if node.xy is not None}
    edges = {n: e for n in bare if (e := network.edges[n]).a in places and e.b in places}
    if not edges:
        return
    ends = [(places[edge.a], places[edge.b]) for edge in edges.values()]
    degrees = where.in_wgs84(np.array(ends))
    lengths = geodesic_lengths(degrees[:, 0], degrees[:, 1])
    if not math.isclose(lengths.sum(), sum(math.dist(*pair) for pair in ends), rel_tol=TRUE_ENOUGH):
        for (n, edge), length in zip(edges.items(), lengths.tolist(), strict=True):
            network.edges[n] = Edge(edge.place, edge.a, edge.b, {**edge.attributes, key: length})
