"""Polygons that robots must keep out of."""

import logging
from pathlib import Path

import numpy as np
import shapely

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.cells.grid import Floor
from gossip_player.maps.gis.files.features import Request
from gossip_player.maps.gis.files.reader import read_overlay
from gossip_player.maps.gis.georeference import Georeference
from gossip_player.maps.gis.overlays.frame import Frame
from gossip_player.maps.gis.pixels import pixels_touched
from gossip_player.maps.gis.polygons import valid_polygons
from gossip_player.maps.gis.roads.junctions import SNAP, SNAP_IN_DEGREES
from gossip_player.maps.map import Map

log = logging.getLogger(__name__)


def barred_on_floor(path: Path, floor: Floor, where: Georeference | None) -> Mask:
    return pixels_touched(_zones(path, Frame.of_floor(floor, where)), floor)


def barred_on_graph(path: Path, area: Map) -> tuple[Mask, Mask]:
    """Vertices, and edges of `area.shapes`. A road that only runs along an outline stays."""
    frame, shapes = Frame.of_graph(area, str(path)), area.shapes
    assert area.graph.xy is not None
    whole, hair = _zones(path, frame), SNAP if frame.local is None else SNAP_IN_DEGREES
    parts = shapely.get_parts(whole)
    shrunk = shapely.buffer(parts, -hair)
    # A fence thinner than that still bars the way.
    thin = shapely.area(shrunk) < shapely.area(parts) / 2
    zones = shapely.union_all(np.where(thin, parts, shrunk))
    shapely.prepare(zones)
    lines = shapely.linestrings(frame.from_file(shapes.points), indices=shapes.edge_of)
    inside = shapely.intersects_xy(zones, *frame.from_file(area.graph.xy).T)
    return np.asarray(inside), np.asarray(shapely.intersects(zones, lines))


def _zones(path: Path, frame: Frame) -> shapely.Geometry:
    features = read_overlay(path, Request(("polygon",)))
    if not features.areas:
        raise InputError(f"{features.name}: has no polygons to keep out of")
    if len(features.points.xy) or len(features.lines.xy):
        log.warning("%s: only its polygons bar the way, not its lines or points", features.name)
    polygons, _ = valid_polygons(features, frame.projection_for(features, or_fail=False))
    return shapely.union_all(polygons)
