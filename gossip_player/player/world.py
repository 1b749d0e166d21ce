"""A Stage .world file as a tree of models."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError, suggestion
from gossip_player.base.files import read_image
from gossip_player.base.pose import Pose, wrap
from gossip_player.player import outline
from gossip_player.player.sections import Place, Section
from gossip_player.player.stage_2 import STAGE_2_MODELS, upgrade_stage_2
from gossip_player.player.syntax import parse

log = logging.getLogger(__name__)

MAX_BEAMS = 10_000
MAX_SEGMENTS = 2_000_000
MODELS = ("model", "position", "ranger")
PASSIVE_MODELS = (
    *("actuator", "blinkenlight", "blobfinder", "bumper", "camera", "fiducial", "gripper"),
    "lightindicator",
)
WORLD_COSMETICS = (
    *("name", "threads", "threadpool", "show_clock", "show_clock_interval", "confirm_on_quit"),
    *("gui_interval", "gui_menu_interval", "gui_disable", "interval_real", "speedup", "paused"),
)
MODEL_COSMETICS = (
    *("color", "color_rgba", "say", "debug", "trail_length", "trail_interval", "alwayson"),
    *("gui_nose", "gui_grid", "gui_move", "gui_movemask", "gui_outline", "event_queue"),
    *("blob_return", "fiducial_return", "fiducial_key", "gripper_return", "laser_return"),
    *("mass", "friction", "map_resolution", "acceleration_bounds", "wheelbase"),
    *("watts", "give_watts", "take_watts"),
)
MODEL_UNMODELLED = (
    *("ctrl", "update_interval", "velocity"),
    *("joules", "joules_capacity", "kjoules", "kjoules_capacity"),
)


class Block(NamedTuple):
    """Part of a body, in its model's frame, with heights above the model's base."""

    segments: outline.Segments
    bottom: float
    top: float
    shape: Literal["polygon", "bitmap", "fence"] = "polygon"


class Sensor(NamedTuple):
    pose: Pose
    z: float
    size: list[float]
    min_range: float
    max_range: float
    fov: float
    samples: int
    noise: list[float]  # variance, share of the range, share of the step between beams


class Drive(NamedTuple):
    omnidirectional: bool
    velocity_bounds: list[float]  # least and most of forward, sideways and turning speed
    true_pose: bool
    odometry_origin: Pose
    odometry_error: list[float] | None  # shares of forward, sideways and turning motion


@dataclass
class Model:
    """`pose` is in the parent's frame; `z` is above the floor."""

    name: str
    kind: str
    place: Place
    pose: Pose
    z: float
    size: list[float]
    origin: Pose
    is_obstacle: bool
    ranger_return: float
    blocks: list[Block] = field(default_factory=list)
    pixels: Mask | None = None
    sensors: list[Sensor] = field(default_factory=list)
    drive: Drive | None = None
    children: list["Model"] = field(default_factory=list)

    def family(self, pose: Pose) -> Iterator[tuple["Model", Pose]]:
        """This model at `pose`, and all that it carries, depth first."""
        yield self, pose
        for child in self.children:
            yield from child.family(pose.then(child.pose))


@dataclass(frozen=True)
class World:
    step: float
    resolution: float
    models: list[Model]


def read_world(path: Path, layout_only: bool = False) -> World:
    """`layout_only` reads only what stands where, and takes Stage 2.1's syntax too."""
    top = parse(path)
    step = top.positive("interval_sim", 100) / 1000
    resolution = top.positive("resolution", 0.02)
    if not layout_only:
        top.finish(WORLD_COSMETICS, ["quit_time"])
    sections = [section for section in top.children if section.kind != "window"]
    models = _Reader(path.parent, layout_only).models(sections, "", 0.0)
    names = set()
    for model in models:
        if model.name in names:
            raise model.place.error(f"another model is already named {model.name!r}")
        names.add(model.name)
    return World(step, resolution, models)


class _Reader:
    def __init__(self, folder: Path, layout_only: bool) -> None:
        self._folder, self._layout_only, self._segments = folder, layout_only, 0

    def models(self, sections: list[Section], prefix: str, floor: float) -> list[Model]:
        models, seen = [], dict[str, int]()
        for section in sections:
            seen[section.kind] = number = seen.get(section.kind, -1) + 1
            name = section.text("name", f"{section.kind}:{number}")
            models.append(
                self._model(section, name[1:] if name[:1] == "/" else prefix + name, floor)
            )
        return models

    def _model(self, section: Section, name: str, floor: float) -> Model:
        kind = section.kind
        if self._layout_only:
            upgrade_stage_2(section)
        if kind not in MODELS + PASSIVE_MODELS + STAGE_2_MODELS * self._layout_only:
            hint = suggestion(kind, MODELS) or "; is an include or a define missing?"
            raise section.place.error(f"unsupported model type {kind!r}{hint}")
        pose, z = _pose(section, "pose")
        origin, lift = _pose(section, "origin")
        size = section.numbers(
            "size", "lll", [0.15, 0.15, 0.2] if kind == "ranger" else [0.4, 0.4, 1]
        )
        if min(size) < 0:
            raise section.place_of("size").error("size cannot be negative")
        model = Model(
            name, kind, section.place, pose, floor + z + lift, size, origin,
            section.flag("obstacle_return", True), section.number("ranger_return", 1.0),
        )  # fmt: skip
        self._add_body(model, section)
        if kind == "position" and not self._layout_only:
            model.drive = _drive(section, pose)
        own_parts = ("block", "sensor") if kind == "ranger" else ("block",)
        if kind == "ranger" and not self._layout_only:
            model.sensors = [_sensor(part) for part in section.children if part.kind == "sensor"]
        carried = [child for child in section.children if child.kind not in own_parts]
        deck = floor + z + (size[2] if section.flag("stack_children", True) else 0)
        model.children = self.models(carried, name + ".", deck)
        if self._layout_only:
            return model
        if kind in MODELS:
            section.finish(MODEL_COSMETICS, MODEL_UNMODELLED)
        else:
            log.warning("%s: a %s is only a body on the embedded server", section.place, kind)
        return model

    def _add_body(self, model: Model, section: Section) -> None:
        blocks = [_block(part) for part in section.children if part.kind == "block"]
        if section.text("bitmap", ""):
            model.pixels = _dark_pixels(section, self._folder)
            blocks.append(Block(outline.of_pixels(model.pixels), 0, 1, "bitmap"))
        bodiless = section.flag("noblocks", False) or model.kind not in ("model", "position")
        if not blocks and not bodiless:
            blocks.append(Block(outline.of_box(1, 1), 0, 1))
        boundary = section.flag("boundary", False)
        if not blocks:
            return
        self._segments += sum(len(block.segments) for block in blocks)
        if self._segments > MAX_SEGMENTS:
            raise section.place.error(f"the world has over {MAX_SEGMENTS:,} wall segments")
        length, width, height = model.size
        span = max(block.top for block in blocks) - min(block.bottom for block in blocks)
        stretch = height / max(span, 1e-12)
        shapes = outline.fitted([block.segments for block in blocks], length, width)
        for block, shape in zip(blocks, shapes, strict=True):
            model.blocks.append(
                Block(shape, block.bottom * stretch, block.top * stretch, block.shape)
            )
        if boundary:
            model.blocks.append(
                Block(outline.fitted([outline.of_box(1, 1)], length, width)[0], 0, height, "fence")
            )


def _pose(section: Section, key: str) -> tuple[Pose, float]:
    x, y, z, yaw = section.numbers(key, "llla", [0, 0, 0, 0])
    return Pose(x, y, wrap(yaw)), z


def _dark_pixels(section: Section, folder: Path) -> Mask:
    """Cropped to the dark pixels: Stage stretches those, not the image, to the model's size."""
    path, place = section.file("bitmap", folder), section.place_of("bitmap")
    try:
        dark = read_image(path)[..., 0] <= 127
    except InputError as error:
        raise place.error(str(error)) from None
    if not dark.any():
        raise place.error(f"{path} has no dark pixel to make a wall of")
    rows, columns = np.flatnonzero(dark.any(1)), np.flatnonzero(dark.any(0))
    return dark[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]


def _block(section: Section) -> Block:
    corners = section.count("points", 0, 10_000)
    points = [section.numbers(f"point[{index}]", "ll") for index in range(corners)]
    bottom, top = section.numbers("z", "ll", [0, 1])
    section.finish(MODEL_COSMETICS, [key for key in section.entries if key.startswith("point[")])
    return Block(outline.of_polygon(np.array(points)), bottom, top)


def _sensor(section: Section) -> Sensor:
    pose, z = _pose(section, "pose")
    size = section.numbers("size", "lll", [0.02] * 3)
    nearest, furthest = section.numbers("range", "ll", [0, 5])
    if not 0 <= nearest < furthest:
        raise section.place_of("range").error("range must be [least most], from zero up")
    fov = section.positive("fov", 0.1, "a")
    if fov > math.tau + 1e-9:
        raise section.place_of("fov").error("fov cannot be more than a full turn")
    samples = section.count("samples", 1, MAX_BEAMS)
    noise = [abs(value) for value in section.numbers("noise", "lna", [0, 0, 0])]
    section.finish(MODEL_COSMETICS)
    return Sensor(pose, z + size[2] / 2, size, nearest, furthest, fov, samples, noise)


def _drive(section: Section, pose: Pose) -> Drive:
    default_bounds = [-1, 1] * 3 + [-math.pi / 2, math.pi / 2]
    bounds = section.numbers("velocity_bounds", "llllllaa", default_bounds)
    error = section.numbers("odom_error", "llla", [])
    origin = _pose(section, "localization_origin")[0]
    return Drive(
        omnidirectional=section.choice("drive", ["diff", "omni"]) == "omni",
        velocity_bounds=bounds[:4] + bounds[6:],
        true_pose=section.choice("localization", ["gps", "odom"]) == "gps",
        odometry_origin=origin if "localization_origin" in section.entries else pose,
        odometry_error=[error[0], error[1], error[3]] if error else None,
    )
