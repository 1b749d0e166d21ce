"""The floor of a Stage .world, or of a Player .cfg through its world or its mapfile."""

import logging
import math
from pathlib import Path

import numpy as np

from gossip_player.base.arrays import Floats, Mask
from gossip_player.base.errors import InputError
from gossip_player.base.files import MAX_PIXELS
from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.coverage.cells.grid import Floor, Point
from gossip_player.maps.floors.plan import Plan
from gossip_player.maps.floors.stage_heights import Placed, first_editions_walls, walls_of
from gossip_player.maps.floors.unknown_space import mappers_grey
from gossip_player.maps.options import EDITION
from gossip_player.player.files.cfg import read_cfg, world_file
from gossip_player.player.files.mapfile import read_mapfile
from gossip_player.player.files.outline import moved
from gossip_player.player.files.sections import Leniency
from gossip_player.player.files.world import Model, World, read_world

log = logging.getLogger(__name__)

# The floor around everything, where no fence holds the robots: in metres, and in their radii.
OPEN_MARGIN, OPEN_RADII = 3.0, 10


def read_player_cfg(path: Path, strict: bool = False, edition: int = EDITION) -> Plan:
    drivers = read_cfg(path, Leniency(strict))
    if (world := world_file(drivers)) is not None:
        return read_stage_world(world, strict, edition)
    for driver in drivers:
        if driver.name == "mapfile":
            cells, resolution, origin = read_mapfile(driver)
            return Plan(Floor(cells == -1, resolution, origin), unknown=cells == 0)
    raise InputError(f"{path}: names neither a worldfile nor a mapfile, so it has no map")


def read_stage_world(path: Path, strict: bool = False, edition: int = EDITION) -> Plan:
    world = read_world(path, layout_only=True, leniency=Leniency(strict))
    return _plan_of(world, walls_of(world) if edition > 1 else first_editions_walls(world))


def _robots(world: World) -> list[Point]:
    return [(top.pose.x, top.pose.y) for top in world.models if top.kind == "position"]


def _plan_of(world: World, fixed: list[Placed]) -> Plan:
    """In the frame of the largest model."""
    standing = _robots(world)
    if not (fixed or standing):
        raise InputError(f"{world.section.place.path}: has no walls or robots to make a map of")
    parts = (p for top in world.models if top.kind != "position" for p, _ in top.family(ORIGIN))
    bodies = [part for part in parts if part.is_obstacle or part.ranger_return >= 0]
    if (passed := sum(len(p.blocks) for p in bodies) - sum(len(m.blocks) for m, _ in fixed)) > 0:
        log.info(
            "%s: blocks that are no walls, since robots and their beams pass over or under: %d",
            world.section.place.path, passed,
        )  # fmt: skip
    if ghost := next((model for model, _ in fixed if not model.is_obstacle), None):
        log.info(
            "%s: %s has obstacle_return 0, so Stage's robots can drive through it; "
            "rangers see it, and it counts as wall", ghost.place, ghost.name,
        )  # fmt: skip
    main, frame = max(fixed, key=lambda p: p[0].size[0] * p[0].size[1], default=(None, ORIGIN))
    resolution = world.resolution
    if main is not None and main.pixels is not None and min(main.size[:2]) > 0:
        resolution = float(min(np.divide(main.size[:2], main.pixels.shape[::-1])))
    placed = [(model, frame.step_to(pose)) for model, pose in fixed]
    robots = np.reshape([frame.step_to(Pose(x, y, 0))[:2] for x, y in standing], (-1, 2))
    radii = (top.radius for top in world.models if top.kind == "position")
    low, span = _extent(placed, robots, max([OPEN_MARGIN, *(OPEN_RADII * r for r in radii)]))
    resolution = max(resolution, math.sqrt(2 * span.prod() / MAX_PIXELS), span.max() / 20_000)
    walls = np.zeros(np.maximum(np.ceil(span[::-1] / resolution - 1e-6), 1).astype(int), bool)
    corner = Pose(low[0], low[1], 0.0)
    for model, pose in placed:
        _paint(walls, model, corner.step_to(pose), resolution, (robots - low) / resolution)
    x, y, yaw = frame.then(corner)
    grey = np.zeros(walls.shape, bool)
    for model, pose in (each for each in placed if each[0].shades is not None):
        assert model.shades is not None
        if (unknown := mappers_grey(model.shades, model.shades > 127)).any():
            _sample(grey, unknown, model, corner.step_to(pose), resolution)
    widths = [min(top.size[:2]) for top in world.models if top.kind == "position"]
    return Plan(
        Floor(~walls, resolution, (float(x), float(y)), yaw),
        standing,
        unknown=grey & ~walls,
        robot_radius=widths[0] / 2 if widths else None,
    )


def _extent(placed: list[Placed], robots: Floats, margin: float) -> tuple[Floats, Floats]:
    """The lower-left corner and the size. Stage's ground has no end, so this reaches the robots."""
    shapes = [moved(block.segments, pose) for model, pose in placed for block in model.blocks]
    corners = np.vstack([np.empty((0, 4)), *shapes]).reshape(-1, 2)
    if len(corners):
        low, high = corners.min(0), corners.max(0)
        within = np.all((robots > low) & (robots < high), axis=1)
        fenced = any(block.shape == "fence" for model, _ in placed for block in model.blocks)
        if within.all() or (fenced and within.any()):
            return low, high - low
    corners = np.vstack([corners, robots])
    return corners.min(0) - margin, np.ptp(corners, axis=0) + 2 * margin


def _paint(walls: Mask, model: Model, pose: Pose, resolution: float, robots: Floats) -> None:
    all_floor = np.allclose(np.divide(model.size[:2], resolution), walls.shape[::-1], atol=1)
    plain_box = model.pixels is None and not any(c.kind == "block" for c in model.section.children)
    for block in model.blocks:
        segments = moved(block.segments, pose) / resolution
        # To Stage every polygon is hollow, and people draw pens with that.
        if block.shape == "polygon" and not ((plain_box and all_floor) or _holds(segments, robots)):
            _fill(walls, segments)
        # A bitmap that lies square on the pixels loses nothing by being sampled.
        if block.shape != "bitmap" or pose.yaw or not _is_coarse(model, resolution):
            _trace(walls, segments)
    if model.pixels is not None:
        _sample(walls, model.pixels, model, pose, resolution)


def _sample(marks: Mask, pixels: Mask, model: Model, pose: Pose, resolution: float) -> None:
    """Mark where a model's bitmap is set."""
    if min(model.size[:2]) <= 0:
        return
    (rows, columns), back = pixels.shape, pose.step_to(ORIGIN)
    x, turn = (np.arange(marks.shape[1]) + 0.5) * resolution, np.exp(1j * back.yaw)
    for row in range(len(marks)):
        points = complex(back.x, back.y) + (x + 1j * (row + 0.5) * resolution) * turn
        across = np.floor((points.real / model.size[0] + 0.5) * columns).astype(int)
        up = np.floor((points.imag / model.size[1] + 0.5) * rows).astype(int)
        inside = (across >= 0) & (across < columns) & (up >= 0) & (up < rows)
        marks[row, inside] |= pixels[up[inside], across[inside]]


def _holds(segments: Floats, points: Floats) -> bool:
    """Whether any of the points lies inside a polygon."""
    x1, y1, x2, y2 = segments.T
    x, y = points[:, :1], points[:, 1:]
    leftwards = ((x2 - x1) * (y - y1) - (x - x1) * (y2 - y1)) * (y2 - y1) > 0
    return bool((np.count_nonzero(((y1 <= y) != (y2 <= y)) & leftwards, axis=1) % 2).any())


def _is_coarse(model: Model, resolution: float) -> bool:
    assert model.pixels is not None
    return bool(min(np.divide(model.size[:2], model.pixels.shape[::-1])) >= resolution * (1 - 1e-9))


def _fill(walls: Mask, segments: Floats) -> None:
    """Pixels whose centres lie inside a polygon, by counting crossings to their left."""
    x1, y1, x2, y2 = segments.T
    for row in range(max(0, int(y1.min())), min(len(walls), math.ceil(y1.max()))):
        spans = (y1 <= row + 0.5) != (y2 <= row + 0.5)
        share = (row + 0.5 - y1[spans]) / (y2 - y1)[spans]
        crossings = np.sort(np.round(x1[spans] + share * (x2 - x1)[spans]).astype(int).clip(0))
        for start, end in crossings.reshape(-1, 2):
            walls[row, start:end] = True


def _trace(walls: Mask, segments: Floats) -> None:
    """Outlines too, so that a wall thinner than a pixel is not lost."""
    limit = np.array(walls.shape[::-1]) - 1
    for segment in segments:
        steps = math.ceil(3 * math.dist(segment[:2], segment[2:])) + 2
        points = np.linspace(segment[:2], segment[2:], steps).astype(int).clip(0, limit)
        walls[points[:, 1], points[:, 0]] = True
