"""GeoJSON is one of three maps: a Nav2 route graph, polygons of floor, or a network of roads."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError
from gossip_player.maps.floors.plan import Plan
from gossip_player.maps.gis.coordinates import georeference_of
from gossip_player.maps.gis.features import Area, Line, inner_crs, read_features, shapes_in
from gossip_player.maps.gis.georeference import Georeference, require_gis_extra
from gossip_player.maps.graphs.network import Network
from gossip_player.maps.graphs.route_graph import is_route_graph, read_route_graph

log = logging.getLogger(__name__)

# Beside polygons, lines are a network if they meet this often. On the polygons it takes more,
# because there they may be a field's tramlines.
JUNCTIONS_OFF_FLOOR, JUNCTIONS_ON_FLOOR = 1, 20
# The projection stretches lengths by 0.1% at this distance from its centre.
TRUE_WITHIN = 500_000.0


def read_geojson(path: Path, resolution: float | None, phi_name: str | None) -> Plan | Network:
    name, (features, crs) = str(path), read_features(path)
    if is_route_graph(features):
        return read_route_graph(features, name)
    shapes = [shape for feature in features for shape in shapes_in(feature)]
    lines = [shape for shape in shapes if isinstance(shape, Line)]
    areas = [shape for shape in shapes if isinstance(shape, Area)]
    if not shapes:
        raise InputError(f"{name}: has no polygons for a floor and no lines for roads")
    require_gis_extra(name, "reading polygons or roads")
    from gossip_player.maps.gis import polygons, roads

    points = np.concatenate([line.points for line in lines] + [area.rings[0] for area in areas])
    where = georeference_of(crs or inner_crs(features), points, name)
    local = where and _centred(where, points)

    def in_metres(points: Floats) -> Floats:
        return points if local is None else local.on_map(points)

    outlines = polygons.valid_polygons(areas, in_metres)
    if lines and outlines:
        paths = [in_metres(line.points) for line in lines]
        on_floor = polygons.share_inside(paths, outlines) > 0.5
        as_roads = roads.meet(paths, JUNCTIONS_ON_FLOOR if on_floor else JUNCTIONS_OFF_FLOOR)
        log.warning(
            "%s: has %d polygons and %d lines; dividing the %s, give a file of only those",
            name,
            len(outlines),
            len(lines),
            "lines as roads; for the polygons" if as_roads else "polygons; for the lines",
        )
        outlines = [] if as_roads else outlines
    if lines and not outlines:
        return roads.road_network(lines, in_metres, where, phi_name, name)
    floor = polygons.floor_of(outlines, resolution, name)
    if local is not None and local.centre is not None:
        log.info("%s: x and y are metres east and north of %.6f, %.6f", name, *local.centre)
        if np.abs(floor.in_metres(np.array([(0, 0), floor.free.shape[::-1]]))).max() > TRUE_WITHIN:
            log.warning("%s: is so wide that its far parts are stretched by over 0.1%%", name)
    return Plan(floor, [], drawn=True, georeference=local)


def _centred(where: Georeference, points: Floats) -> Georeference:
    """On the middle of most of the points, whatever strays there are."""
    longitudes, latitudes = where.in_wgs84(points[:: len(points) // 1000 + 1]).T
    middle = (np.median(np.unwrap(longitudes, period=360)) + 180) % 360 - 180
    return replace(where, centre=(round(float(middle), 6), round(float(np.median(latitudes)), 6)))
