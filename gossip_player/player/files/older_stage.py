"""The worlds of Stage 2 and 3, restated in Stage 4's terms."""

import math

from gossip_player.player.files.sections import Section

REMOVED_MODELS = ("ptz", "wifi", "speech", "power", "indicator", "audio", "loadcell")
# Stage 2 was flat. For each key: its length then, and the height that goes third.
FLAT_TUPLES = {
    "pose": (3, "0"),
    "origin": (3, "0"),
    "localization_origin": (3, "0"),
    "odom_error": (3, "0"),
    "size": (2, "1"),
}


def upgrade(section: Section, announce: bool) -> None:
    """Change a model's own section in place. With `announce`, say that Stage 4.3 would not."""
    changes = _add_heights(section)
    if section.kind == "laser":
        changes.append(("", "unsupported model type 'laser'", "it is read as a ranger"))
        _laser_to_ranger(section)
    elif section.kind in REMOVED_MODELS:
        changes.append(("", f"unsupported model type {section.kind!r}", "it is left out"))
        _keep_as_carrier(section)
    for key, cause, outcome in changes if announce else ():
        section.allow(key, cause, f"Stage 4.3 refuses this older syntax, but here {outcome}")
    _polygons_to_blocks(section)


def hide_from_rangers(section: Section) -> None:
    """What Stage 3's lasers did not see was not meant as a wall."""
    if "laser_return" in section.entries and "ranger_return" not in section.entries:
        section.put_texts("ranger_return", "1" if section.flag("laser_return", True) else "-1")


def _add_heights(section: Section) -> list[tuple[str, str, str]]:
    changes = []
    for key, (length, height) in FLAT_TUPLES.items():
        if key in section.entries and len(values := section.entries[key].values) == length:
            added = "0" if section.kind == "sensor" else height
            section.put_texts(key, *values[:2], added, *values[2:])
            cause = f"{key} needs {length + 1} values, not {length}"
            changes.append((key, cause, "a height is added"))
            if key == "pose" and section.kind == "position":  # or its sensors would be too high
                section.put_texts("stack_children", "0")
    return changes


def _laser_to_ranger(section: Section) -> None:
    sensor = section.sibling("sensor")
    reach = section.number("range_min", 0, "l"), section.number("range_max", 8, "l")
    sensor.put_numbers("range", "ll", *reach)
    sensor.put_numbers("fov", "a", section.number("fov", math.pi, "a"))
    sensor.put_numbers("samples", "n", section.number("samples", 180))
    for key in ("range_min", "range_max", "fov", "samples"):
        section.entries.pop(key, None)
    section.kind = "ranger"
    section.children.append(sensor)


def _keep_as_carrier(section: Section) -> None:
    section.kind = "model"
    section.entries = {k: e for k, e in section.entries.items() if k in ("name", "pose", "size")}
    section.put_texts("noblocks", "1")


def _polygons_to_blocks(section: Section) -> None:
    blocks: dict[str, Section] = {}
    for key in [key for key in section.entries if key.startswith("polygon[")]:
        polygon, _, inner = key.partition(".")
        entry = section.entries.pop(key)
        block = blocks.setdefault(polygon, section.sibling("block"))
        if inner.startswith("point"):
            block.entries[inner] = entry
    section.children += blocks.values()
