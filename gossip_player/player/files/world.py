"""A Stage .world file as a tree of models."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError, suggestion
from gossip_player.base.files import read_image
from gossip_player.base.pose import ORIGIN, Pose, wrap
from gossip_player.player.files import outline
from gossip_player.player.files.older_stage import hide_from_rangers, upgrade
from gossip_player.player.files.sections import Leniency, Place, Section
from gossip_player.player.files.syntax import parse

DARK = 127
MAX_BEAMS = 10_000
MAX_BITMAP = 150_000_000  # pixels; only the outlines are kept, so it may be larger than a map
MAX_SEGMENTS = 2_000_000
MODELS = ("model", "position", "ranger")
PASSIVE_MODELS = (
    *("actuator", "blinkenlight", "blobfinder", "bumper", "camera", "fiducial", "gripper"),
    "lightindicator",
)
DEFAULT_SIZES = {"model": [0.4, 0.4, 1.0], "ranger": [0.15, 0.15, 0.2]}
SENSOR_SIZE = [0.02] * 3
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
    steering: str  # diff, omni or car
    wheelbase: float
    velocity_bounds: list[float]  # least and most of forward, sideways and turning speed
    true_pose: bool
    odometry_origin: Pose
    odometry_error: list[float] | None  # shares of forward, sideways and turning motion


@dataclass(eq=False)
class Model:
    """`pose` is in the parent's frame; `z` is above the floor."""

    name: str
    kind: str
    section: Section
    pose: Pose
    z: float
    size: list[float]
    origin: Pose
    is_obstacle: bool
    ranger_return: float
    blocks: list[Block] = field(default_factory=list)
    shades: NDArray[np.uint8] | None = None  # of its bitmap
    sensors: list[Sensor] = field(default_factory=list)
    beam_heights: list[float] = field(default_factory=list)  # of its sensors, above `z`
    drive: Drive | None = None
    children: list["Model"] = field(default_factory=list)

    @cached_property
    def pixels(self) -> Mask | None:
        """Those of its bitmap that are wall."""
        return None if self.shades is None else self.shades <= DARK

    @property
    def place(self) -> Place:
        return self.section.place

    @property
    def radius(self) -> float:
        """How far its solid parts reach from the point that it turns about."""
        parts = [(part, pose.then(part.origin)) for part, pose in self.family(ORIGIN)]
        solid = [(part, pose) for part, pose in parts if part.is_obstacle and part.blocks] or parts
        shapes = [outline.moved(b.segments, pose) for part, pose in solid for b in part.blocks]
        if not shapes:
            return math.hypot(*self.size[:2]) / 2
        return float(np.hypot(*np.vstack(shapes).reshape(-1, 2).T).max())

    @property
    def top(self) -> float:
        """Of all that it carries, above the floor; infinite if nothing has a body."""
        parts = [part for part, _ in self.family(ORIGIN)]
        return max((part.z + b.top for part in parts for b in part.blocks), default=math.inf)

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
    section: Section

    def named(self) -> dict[str, tuple[Model, Model]]:
        """Every model, and the one on the floor that carries it."""
        return {part.name: (part, top) for top in self.models for part, _ in top.family(ORIGIN)}


def read_world(path: Path, layout_only: bool = False, leniency: Leniency | None = None) -> World:
    """`layout_only` reads only what stands where, and says nothing of the rest."""
    top = parse(path, leniency)
    step = top.positive("interval_sim", 100) / 1000
    resolution = top.positive("resolution", 0.02)
    if not layout_only:
        top.finish(WORLD_COSMETICS, ["quit_time"])
    models = _Reader(path.parent, layout_only).models(top.children, "", 0.0)
    names = set()
    for model in models:
        if model.name in names:
            cause = f"another model is already named {model.name!r}"
            top.leniency.allow(model.place, cause, "the name means the last of them")
        names.add(model.name)
    return World(step, resolution, models, top)


class _Reader:
    def __init__(self, folder: Path, layout_only: bool) -> None:
        self._folder, self._layout_only, self._segments = folder, layout_only, 0

    def models(self, sections: list[Section], prefix: str, floor: float) -> list[Model]:
        models, seen = [], dict[str, int]()
        for section in (section for section in sections if section.kind != "window"):
            seen[section.kind] = number = seen.get(section.kind, -1) + 1
            name = section.text("name", f"{section.kind}:{number}")
            models.append(
                self._model(section, name[1:] if name[:1] == "/" else prefix + name, floor)
            )
        return models

    def _model(self, section: Section, name: str, floor: float) -> Model:
        upgrade(section, announce=not self._layout_only)
        if self._layout_only:
            hide_from_rangers(section)
        if (kind := section.kind) not in MODELS + PASSIVE_MODELS:
            raise section.place.error(_why_no_model(kind))
        pose, z = _pose(section, "pose")
        origin, lift = _pose(section, "origin")
        size = section.numbers("size", "lll", DEFAULT_SIZES.get(kind, DEFAULT_SIZES["model"]))
        if min(size) < 0:
            section.allow("size", "size cannot be negative", "its sign is ignored")
            size = [abs(side) for side in size]
        solid, reflection = (
            section.flag("obstacle_return", True),
            section.number("ranger_return", 1),
        )
        model = Model(name, kind, section, pose, floor + z + lift, size, origin, solid, reflection)
        self._add_body(model, section)
        if kind == "position" and not self._layout_only:
            model.drive = _drive(section, pose)
        own_parts = ("block", "sensor") if kind == "ranger" else ("block",)
        for part in (p for p in section.children if kind == "ranger" and p.kind == "sensor"):
            upgrade(part, announce=not self._layout_only)
            model.beam_heights.append(_beam_height(part))
            model.sensors += [] if self._layout_only else [_sensor(part)]
        carried = [child for child in section.children if child.kind not in own_parts]
        deck = floor + z + (size[2] if section.flag("stack_children", True) else 0)
        model.children = self.models(carried, name + ".", deck)
        if self._layout_only:
            return model
        if kind in MODELS:
            section.finish(MODEL_COSMETICS, MODEL_UNMODELLED)
        else:
            section.leniency.warn(section.place, f"a {kind} is only a body on the embedded server")
        return model

    def _add_body(self, model: Model, section: Section) -> None:
        drawn = [part for part in section.children if part.kind == "block"]
        blocks = [block for part in drawn if (block := _block(part, self._layout_only))]
        if pictured := bool(section.text("bitmap", "")):
            model.shades = _shades(section, self._folder)
        if model.pixels is not None:
            blocks.append(Block(outline.of_pixels(model.pixels), 0, 1, "bitmap"))
        bodiless = section.flag("noblocks", False) or model.kind not in ("model", "position")
        if not (blocks or bodiless or pictured):
            blocks.append(Block(outline.of_box(1, 1), 0, 1))
        self._segments += sum(len(block.segments) for block in blocks)
        if self._segments > MAX_SEGMENTS:
            raise section.place.error(f"the world has over {MAX_SEGMENTS:,} wall segments")
        length, width, height = model.size
        if blocks:
            span = max(block.top for block in blocks) - min(block.bottom for block in blocks)
            stretch = height / max(span, 1e-12)
            shapes = outline.fitted([block.segments for block in blocks], length, width)
            model.blocks = [
                Block(shape, block.bottom * stretch, block.top * stretch, block.shape)
                for block, shape in zip(blocks, shapes, strict=True)
            ]
        # Stage adds the fence to the default box, and clears both when it meets a `block`.
        if section.flag("boundary", False) and (pictured or (blocks and not drawn)):
            [fence] = outline.fitted([outline.of_box(1, 1)], length, width)
            model.blocks.append(Block(fence, 0, height, "fence"))


def _why_no_model(kind: str) -> str:
    if kind == "map":
        return (
            "`map` is an obsolete model type; write `model`, or `floorplan` with "
            "Stage's map.inc included"
        )
    if kind in ("sensor", "block"):
        return f"a {kind} must stand inside a {'ranger' if kind == 'sensor' else 'model'}"
    if kind == "driver":
        return "a driver belongs in a Player .cfg, not in a world"
    hint = suggestion(kind, MODELS) or "; is an include or a define missing?"
    return f"unsupported model type {kind!r}, which neither Stage nor these files define{hint}"


def _pose(section: Section, key: str) -> tuple[Pose, float]:
    x, y, z, yaw = section.numbers(key, "llla", [0, 0, 0, 0])
    return Pose(x, y, wrap(yaw)), z


def _shades(section: Section, folder: Path) -> NDArray[np.uint8] | None:
    """Cropped to the dark pixels: Stage stretches those, not the image, to the model's size."""
    path, place = section.file("bitmap", folder), section.place_of("bitmap")
    try:
        shades = read_image(path, MAX_BITMAP)[..., 0]
    except InputError as error:
        raise place.error(str(error)) from None
    if not (dark := shades <= DARK).any():
        section.allow("bitmap", f"{path} has no dark pixel to make a wall of", "it adds none")
        return None
    rows, columns = np.flatnonzero(dark.any(1)), np.flatnonzero(dark.any(0))
    return shades[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1].copy()


def _block(section: Section, layout_only: bool) -> Block | None:
    if section.number("points", 0) < 1:
        section.allow("points", "this block has no points", "it is left out")
        return None
    keys = [f"point[{index}]" for index in range(section.count("points", 1, 10_000))]
    for key in (key for key in keys if key not in section.entries):
        section.allow("points", f"this block has no {key}", "as in Stage, it is [0 0]")
    points = [section.numbers(key, "ll", [0, 0]) for key in keys]
    bottom, top = section.numbers("z", "ll", [0, 1])
    if not layout_only:
        section.finish(MODEL_COSMETICS, [k for k in section.entries if k.startswith("point[")])
    return Block(outline.of_polygon(np.array(points, float)), bottom, top)


def _beam_height(sensor: Section) -> float:
    return _pose(sensor, "pose")[1] + sensor.numbers("size", "lll", SENSOR_SIZE)[2] / 2


def _sensor(section: Section) -> Sensor:
    pose, size = _pose(section, "pose")[0], section.numbers("size", "lll", SENSOR_SIZE)
    nearest, furthest = section.numbers("range", "ll", [0, 5])
    if not 0 <= nearest < furthest:
        section.allow("range", "range must be [least most], from zero up", "the least is zero")
        nearest, furthest = 0.0, max(furthest, 0.0)
    fov = section.positive("fov", 0.1, "a")
    if fov > math.tau + 1e-9:
        section.allow("fov", "fov cannot be more than a full turn", "it is one turn")
        fov = math.tau
    samples = section.count("samples", 1, MAX_BEAMS)
    noise = [abs(value) for value in section.numbers("noise", "lna", [0, 0, 0])]
    section.finish(MODEL_COSMETICS)
    return Sensor(pose, _beam_height(section), size, nearest, furthest, fov, samples, noise)


def _drive(section: Section, pose: Pose) -> Drive:
    default_bounds = [-1, 1] * 3 + [-math.pi / 2, math.pi / 2]
    bounds = section.numbers("velocity_bounds", "llllllaa", default_bounds)
    error = section.numbers("odom_error", "llla", [])
    origin = _pose(section, "localization_origin")[0]
    return Drive(
        steering=section.choice("drive", ["diff", "omni", "car"]),
        wheelbase=section.positive("wheelbase", 1.0, "l"),
        velocity_bounds=bounds[:4] + bounds[6:],
        true_pose=section.choice("localization", ["gps", "odom"]) == "gps",
        odometry_origin=origin if "localization_origin" in section.entries else pose,
        odometry_error=[error[0], error[1], error[3]] if error else None,
    )
