"""A user's world, restated with the team in it and with what each robot lacked."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from gossip_player.base.files import read_bytes
from gossip_player.base.pose import Pose
from gossip_player.player.files.sections import Section
from gossip_player.player.files.text import keys_of, text_of
from gossip_player.player.files.world import MODEL_UNMODELLED, PASSIVE_MODELS, Model, World

LASER, MOUNT = "scanner", "mount"
BODY_KEYS = ("name", "pose", "size", "origin", "bitmap", "color", "obstacle_return")
WORLD_KEYS = ("unit_length", "unit_angle", "resolution")


class Member(NamedTuple):
    """`model` may be the pattern of several. Without a `laser` it gets one, at `beam_height`."""

    name: str
    model: Model
    pose: Pose
    laser: Model | None
    beam_height: float
    on_amcl: bool

    @property
    def laser_name(self) -> str:
        mounts = _path_to(self.laser, self.model)[1:-1] if self.laser else []
        return ".".join([self.name, *[MOUNT] * len(mounts), LASER])


def world_files(stem: str, world: World, team: list[Member]) -> dict[str, bytes]:
    """The world, and copies of its bitmaps: a run must resume whatever becomes of the user's."""
    top, bitmaps = world.section, dict[Path, str]()
    robots = {model.section for model in world.models if model.drive is not None}
    fixed = [part.copy() for part in top.children if part not in robots]
    bodies = [_equipped(member) for member in team]
    for section in (part for whole in [*fixed, *bodies] for part in whole.family()):
        _simplify(section)
        if section.kind != "window" and section.text("bitmap", ""):
            path = section.file("bitmap", top.place.path.parent)
            name = f"{stem}-bitmap-{len(bitmaps)}{path.suffix}"
            section.put_texts("bitmap", bitmaps.setdefault(path, name))
    settings = top.sibling("file")
    settings.entries = {key: top.entries[key] for key in WORLD_KEYS if key in top.entries}
    lines = [
        "# For Stage 4.3 and the embedded server. Definitions are expanded, and controllers and",
        "# batteries left out.",
        *keys_of(settings),
        "interval_sim 100\nspeedup 1\n",
        *map(text_of, fixed),
        *_team_lines(team, bodies),
    ]
    files = {name: read_bytes(path) for path, name in bitmaps.items()}
    return {f"{stem}.world": "\n".join([*lines, ""]).encode(), **files}


def _team_lines(team: list[Member], bodies: list[Section]) -> Iterator[str]:
    kinds: dict[str, str] = {}
    for member, body in zip(team, bodies, strict=True):
        if (text := text_of(body)) not in kinds:
            kinds[text] = f"robot_type_{len(kinds)}"
            yield f"\ndefine {kinds[text]} {text}\n"
        instance, (x, y, yaw) = body.sibling(kinds[text]), member.pose
        height = member.model.section.numbers("pose", "llla", [0] * 4)[2]
        instance.put_texts("name", member.name)
        instance.put_numbers("pose", "llla", round(x, 6), round(y, 6), height, yaw)
        yield text_of(instance)


def _equipped(member: Member) -> Section:
    robot = member.model
    body = robot.section.copy()
    copies = dict(zip(robot.section.family(), body.family(), strict=True))
    for part in body.family():
        part.entries.pop("name", None)
    if member.laser is None:
        body.children.append(_new_laser(body, robot, member.beam_height))
    else:
        for model in _path_to(member.laser, robot)[1:]:
            copies[model.section].put_texts("name", LASER if model is member.laser else MOUNT)
    body.entries.pop("pose", None)
    body.entries.pop("localization_origin", None)
    if not member.on_amcl:
        body.put_texts("localization", "gps")
    if robot.drive is not None and robot.drive.steering == "car":
        body.put_texts("drive", "diff")
    return body


def _path_to(wanted: Model, top: Model) -> list[Model]:
    if top is wanted:
        return [top]
    paths = (_path_to(wanted, child) for child in top.children)
    return next(([top, *path] for path in paths if path), [])


def _new_laser(body: Section, robot: Model, height: float) -> Section:
    """At the centre and without a body of its own, so that it changes nothing else."""
    ranger, sensor = body.sibling("ranger"), body.sibling("sensor")
    deck = body.numbers("pose", "llla", [0] * 4)[2]
    deck += robot.size[2] * body.flag("stack_children", True)
    ranger.put_texts("name", LASER)
    ranger.put_numbers("pose", "llla", 0, 0, round(height - deck, 6), 0)
    sensor.put_numbers("size", "lll", 0, 0, 0)
    sensor.put_numbers("range", "ll", 0, max(5.6, round(10 * robot.radius, 1)))
    sensor.put_numbers("fov", "a", math.radians(240))
    sensor.put_numbers("samples", "n", 241)
    ranger.children.append(sensor)
    return ranger


def _simplify(section: Section) -> None:
    """Take out what only upstream would simulate, so that both servers run the same world."""
    for key in MODEL_UNMODELLED:
        section.entries.pop(key, None)
    if section.kind in PASSIVE_MODELS:
        section.kind = "model"
        section.entries = {k: entry for k, entry in section.entries.items() if k in BODY_KEYS}
        section.put_texts("noblocks", "1")
