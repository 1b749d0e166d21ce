"""Sections as the text of a .cfg or .world file, in a form that upstream's parsers read too."""

import re

from gossip_player.player.files.sections import Section, decimal

TEXT_KEYS = ("name", "model", "bitmap", "filename", "worldfile", "color", "say")
LIST_KEYS = ("provides", "requires")
NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
LINE = 100


def keys_of(section: Section) -> list[str]:
    lines = []
    for key, entry in section.entries.items():
        values = " ".join(_value(key, value) for value in entry.values)
        single = len(entry.values) == 1 and key not in LIST_KEYS
        lines.append(f"{key} {values}" if single else f"{key} [{values}]")
    return lines


def text_of(section: Section) -> str:
    parts = [*keys_of(section), *map(text_of, section.children)]
    if len(line := f"{section.kind}( {' '.join(parts)} )") <= LINE and "\n" not in line:
        return line
    inside = "\n".join(parts).replace("\n", "\n  ")
    return f"{section.kind}\n(\n  {inside}\n)"


def _value(key: str, text: str) -> str:
    if key in TEXT_KEYS:
        return f'"{text}"'
    text = Section.TRUTH.get(text.lower(), text)
    if not (number := NUMBER.fullmatch(text)):
        return f'"{text}"'
    return decimal(float(text)) if number[2] else text
