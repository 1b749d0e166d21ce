"""The lines that robots would drive along their closed walks."""

import logging
import math
from dataclasses import replace

import msgspec
import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError
from gossip_player.base.files import read_image, read_text
from gossip_player.coverage.cells.clear_route import Router
from gossip_player.coverage.cells.grid import Floor
from gossip_player.coverage.tours.closed_walk import corners
from gossip_player.maps.floors.cell_size import wall_distances
from gossip_player.record import schema
from gossip_player.record.reader import decode
from gossip_player.report.layout import Layout

log = logging.getLogger(__name__)

IN_LINE = 2e-6
LONGEST_ON_EARTH = 100.0  # metres; a longer leg would bend when drawn in longitude and latitude


class _MapTable(msgspec.Struct):
    clearance: float = 0.0


class _MotionTable(msgspec.Struct):
    radius: float = 0.22


class _Settings(msgspec.Struct):
    """What scenario.json says of the robots' size."""

    map: _MapTable = msgspec.field(default_factory=_MapTable)
    motion: _MotionTable = msgspec.field(default_factory=_MotionTable)


def route_lines(layout: Layout, walks: dict[int, list[int]]) -> dict[int, Floats]:
    """Each robot's corners, in map coordinates. The first is not repeated."""
    xy = layout.graph.xy
    assert xy is not None
    if (router := _router(layout)) is None:
        return {robot: xy[corners(layout.xy, walk, IN_LINE)] for robot, walk in walks.items()}
    lines, left_out = {}, 0
    for robot, walk in walks.items():
        if (usable := router.usable(xy[walk])).any():
            lines[robot] = router.corners_through(xy[walk][usable])
            left_out += np.unique(np.array(walk)[~usable]).size
        else:
            lines[robot] = xy[corners(layout.xy, walk, IN_LINE)]
            log.warning(
                "%s: %s cannot keep %g m from walls anywhere in its territory; its route joins "
                "the cells' centres, and is not safe to drive",
                layout.folder, layout.name_of(robot), router.clearance,
            )  # fmt: skip
    if left_out:
        log.warning(
            "%s: the routes leave out %d of %d cells, which a robot cannot reach while it keeps "
            "%g m from walls and keep-out zones; divide with --cells fitted, or with your "
            "robot's --clearance",
            layout.folder, left_out, len(xy), router.clearance,
        )  # fmt: skip
    if layout.georeference is not None:
        return {robot: _in_short_legs(line) for robot, line in lines.items()}
    return lines


def _router(layout: Layout) -> Router | None:
    stored, floor = layout.stored, layout.floor
    if floor is None or stored.cell is None:
        return None
    if stored.fitted is not None:  # they hold all that the robot's body can cover, and no more
        floor = layout.owners_frame or floor
    elif (path := layout.folder / schema.BARRED).exists():
        barred = read_image(path)[..., 0] > 127
        if barred.shape != floor.free.shape:
            raise InputError(f"{path}: is not the size of {schema.WALLS}")
        floor = replace(floor, free=floor.free & ~barred)
    clearance = _unrecorded(layout, floor) if stored.clearance is None else stored.clearance
    return Router(floor, max(clearance, min(stored.cell, floor.resolution) / 2), stored.cell)


def _unrecorded(layout: Layout, floor: Floor) -> float:
    """The clearance of a folder whose graph.json has none, from its settings and its cells."""
    path, stored = layout.folder / schema.SCENARIO, layout.stored
    settings = decode(read_text(path), _Settings, path) if path.exists() else _Settings()
    assert layout.graph.xy is not None and stored.cell is not None
    wanted = settings.map.clearance or settings.motion.radius
    clearance = min(wanted, float(wall_distances(floor, layout.graph.xy).min()))
    if stored.fitted is None and wanted > stored.cell / 2:
        log.warning(
            "%s: does not record its keep-out zones; the routes keep %.3g m from walls, but may "
            "come nearer to such a zone. Divide the map again to be sure",
            layout.folder, clearance,
        )  # fmt: skip
    elif stored.fitted is not None and not settings.map.clearance:
        log.warning(
            "%s: does not record the robot's radius; the routes keep %.3g m from walls. "
            "If the robot is larger, divide the map again",
            layout.folder, clearance,
        )  # fmt: skip
    return clearance


def _in_short_legs(line: Floats) -> Floats:
    legs = zip(line, np.roll(line, -1, axis=0), strict=True)
    return np.vstack(
        [np.linspace(a, b, int(math.dist(a, b) / LONGEST_ON_EARTH) + 1, False) for a, b in legs]
    )
