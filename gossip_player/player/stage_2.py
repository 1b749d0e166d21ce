"""Stage 2.1's flat worlds, restated in Stage 4's terms."""

from gossip_player.player.sections import Entry, Section

STAGE_2_MODELS = ("laser", "ptz", "wifi", "speech", "power", "indicator")


def upgrade_stage_2(section: Section) -> None:
    """Poses gain a z, sizes a height, and `polygon[n]` keys become blocks."""
    entries = section.entries
    for key in ("pose", "origin"):
        if key in entries and len(values := entries[key].values) == 3:
            entries[key] = Entry([*values[:2], "0", values[2]], entries[key].place)
    if "size" in entries and len(values := entries["size"].values) == 2:
        entries["size"] = Entry([*values, "1"], entries["size"].place)
    if "laser_return" in entries and "ranger_return" not in entries:
        seen = section.flag("laser_return", True)
        entries["ranger_return"] = Entry(["1" if seen else "-1"], entries["laser_return"].place)
    blocks: dict[str, Section] = {}
    for key in [key for key in entries if key.startswith("polygon[")]:
        polygon, _, inner = key.partition(".")
        entry = entries.pop(key)
        block = blocks.setdefault(polygon, Section("block", entry.place, section.units))
        if inner.startswith("point"):
            block.entries[inner] = entry
    section.children += blocks.values()
