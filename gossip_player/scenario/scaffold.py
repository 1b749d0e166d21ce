"""`init`: a scenario with its world, .cfg and bitmap, for a user's own floor plan."""

import io
import math
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError
from gossip_player.coverage.grid import Floor
from gossip_player.maps.cells import wall_distances
from gossip_player.maps.layers import Layer, read_importance, read_keepout, without_keepout
from gossip_player.maps.map import Map
from gossip_player.maps.reader import MapOptions, Plan, cut_plan, name_of, read_source
from gossip_player.scenario import templates
from gossip_player.scenario.bundled import bundled_folder
from gossip_player.scenario.loading import suitable_range

# An Erratic's 0.22 m radius, with the margin that it has in the paper's 0.6 m cells.
CLEARANCE = 0.3
START_SPACINGS = (1.2, 0.6)
MAX_ROBOTS = 100  # the device indices leave room for this many


def scaffold(source: Any, robots: int | None, amcl: int, options: MapOptions) -> dict[str, bytes]:
    """The files by name, the scenario first."""
    name, plan = name_of(source), read_source(source, options)
    if not isinstance(plan, Plan):
        raise InputError(
            f"{name}: is a graph, with no floor to drive on; use simulate or partition"
        )
    robots = len(plan.robots) if robots is None else robots
    if not 1 <= robots <= MAX_ROBOTS or not 0 <= amcl <= robots:
        raise InputError(f"{name}: give --robots from 1 to {MAX_ROBOTS}, and no more on amcl")
    if amcl and plan.floor.yaw:
        raise InputError(
            f"{name}: its origin has a yaw, which Player's mapfile, and so amcl, lacks"
        )
    if options.phi is not None and not isinstance(options.phi, Path):
        raise InputError("init takes phi from an image only")
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", source.stem if isinstance(source, Path) else "").strip(
        "-"
    )
    stem = stem or "map"
    options = replace(options, clearance=max(options.clearance, CLEARANCE))
    floor = _walled(plan.floor)
    area = cut_plan(replace(plan, floor=floor), options, name)
    files, layers = {f"{stem}.png": _png(floor.free * 255.0)}, {}
    if options.keepout is not None:
        barred = _resampled(read_keepout(options.keepout, plan.floor), floor)
        area = without_keepout(area, Layer(floor, barred), options.keepout)
        layers["keepout"] = 255 - 255 * barred
    if options.phi is not None:
        layers["phi"] = 255 * _resampled(read_importance(options.phi, plan.floor), floor)
    files.update({f"{stem}-{key}.png": _png(shades) for key, shades in layers.items()})
    area = area.keeping(area.largest_part())
    assert area.grid is not None
    starts, radio_range = _clustered_starts(area, robots, name), suitable_range(area.graph, robots)
    texts = {
        f"{stem}.toml": templates.scenario(
            stem, floor, area.grid.cells.resolution, options.clearance, list(layers),
            math.ceil(10 * max(radio_range, 2.5)) / 10, robots, amcl,
        ),
        f"{stem}.world": templates.world(stem, floor, starts, amcl),
        f"{stem}.cfg": templates.cfg(stem, floor, starts, amcl),
        "erratic.inc": (bundled_folder() / "worlds" / "erratic.inc").read_text(),
    }  # fmt: skip
    return {**{file: text.encode() for file, text in texts.items()}, **files}


def _walled(floor: Floor) -> Floor:
    """A dark border keeps robots in, and makes Stage scale the whole image, margins and all."""
    x, y = floor.in_metres(np.array([[-1.0, -1.0]]))[0].tolist()
    return Floor(np.pad(floor.free, 1), floor.resolution, (x, y), floor.yaw)


def _resampled(layer: Layer, floor: Floor) -> Floats:
    rows, columns = floor.free.shape
    across = np.arange(columns) + 0.5
    lines = (np.column_stack([across, np.full(columns, row + 0.5)]) for row in range(rows))
    return np.array([layer.at(floor.in_metres(line)) for line in lines])


def _png(shades: NDArray[Any]) -> bytes:
    from PIL import Image

    content = io.BytesIO()
    Image.fromarray(shades[::-1].round().astype(np.uint8)).convert("RGB").save(content, "PNG")
    return content.getvalue()


def _clustered_starts(area: Map, robots: int, name: str) -> list[tuple[float, float]]:
    """Together in the most open place, as the paper's teams start."""
    assert area.floor is not None and area.graph.xy is not None
    xy = area.graph.xy
    room, off_centre = wall_distances(area.floor, xy), np.hypot(*(xy - xy.mean(0)).T)
    centre = int(np.where(room >= 0.9 * room.max(), off_centre, np.inf).argmin())
    outwards = xy[np.argsort(area.graph.distances_from(centre), kind="stable")].tolist()
    for spacing in START_SPACINGS:
        starts: list[tuple[float, float]] = []
        for x, y in outwards:
            if all(math.dist((x, y), start) >= spacing - 1e-6 for start in starts):
                starts.append((x, y))
                if len(starts) == robots:
                    return starts
    raise InputError(f"{name}: has room for {len(starts)} robots, not {robots}")
