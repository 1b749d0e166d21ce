"""A Player .cfg file as a list of drivers and the devices they provide and require."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gossip_player.player.sections import Section
from gossip_player.player.syntax import parse


class DeviceName(NamedTuple):
    """`port` is None for the server's own port."""

    port: int | None
    interface: str
    number: int

    def __str__(self) -> str:
        return f"{'' if self.port is None else f'{self.port}:'}{self.interface}:{self.number}"


class Link(NamedTuple):
    key: str
    host: str
    device: DeviceName


@dataclass(frozen=True)
class DriverEntry:
    name: str
    provides: list[Link]
    requires: list[Link]
    section: Section
    folder: Path


def read_cfg(path: Path) -> list[DriverEntry]:
    top = parse(path)
    for section in top.children:
        if section.kind != "driver":
            raise section.place.error(f"unsupported section {section.kind!r}; expected driver")
        for inner in section.children:
            raise inner.place.error(f"a driver cannot hold a {inner.kind!r} section")
    if not top.children:
        raise top.place.error("there is no driver in this file")
    top.finish()
    return [
        DriverEntry(
            s.text("name").lower(), _links(s, "provides"), _links(s, "requires"), s, path.parent
        )
        for s in top.children
    ]


def world_file(drivers: list[DriverEntry]) -> Path | None:
    for driver in drivers:
        if driver.name == "stage" and "worldfile" in driver.section.entries:
            return driver.section.file("worldfile", driver.folder)
    return None


def _links(section: Section, key: str) -> list[Link]:
    links = []
    for text in section.texts(key):
        parts = [part.strip() for part in text.lower().split(":")]
        label, host, port, interface, index = ([""] * 5 + parts)[-5:]
        numbers_fit = all(
            n.isdecimal() and len(n) < 6 and int(n) < 2**16 for n in (port or "0", index)
        )
        if len(parts) > 5 or not interface or not numbers_fit:
            cause = f"{text!r} is not an address of the form key:host:port:interface:index"
            raise section.place_of(key).error(cause)
        device = DeviceName(int(port) if port else None, interface, int(index))
        links.append(Link(label, host, device))
    return links
