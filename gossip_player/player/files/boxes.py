"""Plain boxes that a client moves into a world, and out of it.

A box's name gives its size, so the embedded server makes one when it is first moved. Stage knows
only the models in its file, so it is given a copy of the world that has them.
"""

import re
from collections.abc import Iterable
from pathlib import Path

from gossip_player.base.errors import InputError
from gossip_player.base.files import writing
from gossip_player.base.pose import ORIGIN
from gossip_player.player.files import outline
from gossip_player.player.files.cfg import read_cfg, world_file
from gossip_player.player.files.sections import Section, find_file
from gossip_player.player.files.syntax import parse, tokens_of
from gossip_player.player.files.world import Block, Model

HEIGHT = 5.0  # metres
NAME = re.compile(r"box_[0-9]{1,6}_([1-9][0-9]{0,8})x([1-9][0-9]{0,8})mm")


def box_name(number: int, length: float, width: float) -> str:
    return f"box_{number}_{max(1, round(1000 * length))}x{max(1, round(1000 * width))}mm"


def _size(name: str) -> list[float] | None:
    found = NAME.fullmatch(name)
    return [int(found[1]) / 1000, int(found[2]) / 1000, HEIGHT] if found else None


def box_model(name: str, world: Section) -> Model | None:
    """None if that is not the name of a box."""
    if (size := _size(name)) is None:
        return None
    [sides] = outline.fitted([outline.of_box(1, 1)], *size[:2])
    return Model(
        name, "model", world, ORIGIN, 0.0, size, ORIGIN, True, 1, [Block(sides, 0, HEIGHT)]
    )


def box_line(name: str, x: float, y: float, unit: float = 1.0) -> str:
    """For a .world file whose lengths are in `unit` metres."""
    size = " ".join(f"{side / unit:.3f}" for side in _size(name) or ())
    pose = f"{x / unit:.3f} {y / unit:.3f} 0 0"
    return f'model( name "{name}" size [{size}] pose [{pose}] color "orange" )'


def copy_with_boxes(cfg: Path, boxes: Iterable[tuple[str, float, float]], folder: Path) -> Path:
    """Writes a .cfg and its world, with boxes of these names at these points. Returns the .cfg."""
    if (world := world_file(read_cfg(cfg))) is None:
        raise InputError(f"{cfg}: has no Stage world, so the boxes of [[changes]] cannot be placed")
    unit = parse(world).units.factors["l"]
    lines = "".join(box_line(*box, unit) + "\n" for box in boxes)
    new_cfg, new_world = folder / "with-boxes.cfg", folder.resolve() / "with-boxes.world"
    with writing(folder):
        new_world.write_text(_movable(world, {}) + lines, "utf-8")
        new_cfg.write_text(_movable(cfg, {"worldfile": new_world}), "utf-8")
    return new_cfg


def _movable(path: Path, replaced: dict[str, Path]) -> str:
    """The file with its includes spelt out, and with whole paths to the files that it names."""
    words, key, place = [], "", None
    for token in tokens_of(path):
        text = token.text
        if token.kind == "string" and key not in ("name", "model"):
            named = replaced.get(key) or find_file(text[1:-1], path.parent, search=False)
            text = text if named is None else f'"{named.resolve()}"'
        words += [" " if token.place == place else "\n", text]
        key, place = text.lower() if token.kind == "word" else key, token.place
    return "".join(words[1:]) + "\n"
