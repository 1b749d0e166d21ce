"""A Player .cfg file as a list of drivers and the devices they provide and require."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gossip_player.base.errors import InputError
from gossip_player.base.files import read_text
from gossip_player.player.files.sections import Leniency, Section
from gossip_player.player.files.syntax import parse
from gossip_player.player.wire.messages import DEFAULT_PORT

# Player 1.6 had no host between an address's key and its port.
KEYS = ("odometry", "laser", "sonar", "input", "output")


class DeviceName(NamedTuple):
    """`port` is None for the server's own port."""

    port: int | None
    interface: str
    number: int

    def __str__(self) -> str:
        return f"{'' if self.port is None else f'{self.port}:'}{self.interface}:{self.number}"

    def seen_from(self, own_port: int = DEFAULT_PORT) -> "DeviceName":
        return self._replace(port=None) if self.port == own_port else self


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

    def required(self, interface: str, key: str = "") -> list[Link]:
        links = (link for link in self.requires if link.device.interface == interface)
        return [link for link in links if key in ("", link.key)]


def read_cfg(path: Path, leniency: Leniency | None = None) -> list[DriverEntry]:
    text = read_text(path).lower()
    if "driver" not in text and "include" not in text and not text.lstrip().startswith("<"):
        raise InputError(f"{path}: has no driver( ... ) section, so it is not a Player .cfg")
    top, drivers = parse(path, leniency), []
    for section in list(top.family())[1:]:
        if section.kind == "driver":
            drivers.append(section)
        else:
            cause = f"unsupported section {section.kind!r}, which is not a driver"
            top.leniency.allow(section.place, cause, "it is ignored")
    if not drivers:
        raise top.place.error("there is no driver in this file")
    top.finish()
    return [
        DriverEntry(
            s.text("name").lower(), _links(s, "provides"), _links(s, "requires"), s, path.parent
        )
        for s in drivers
    ]


def world_file(drivers: list[DriverEntry]) -> Path | None:
    for driver in drivers:
        if driver.name == "stage" and "worldfile" in driver.section.entries:
            return driver.section.file("worldfile", driver.folder, search=True)
    return None


def _links(section: Section, key: str) -> list[Link]:
    links = []
    for text in section.texts(key):
        parts = [part.strip() for part in text.lower().split(":")]
        if len(parts) == 4 and parts[0] in KEYS:
            cause = f"{text!r} is an address of Player 1.6, which Player 3 takes for a host's name"
            parts.insert(1, "")
            section.allow(key, cause, f"it is read as {':'.join(parts)!r}")
        label, host, port, interface, index = ([""] * 5 + parts)[-5:]
        numbers_fit = all(
            n.isdecimal() and len(n) < 6 and int(n) < 2**16 for n in (port or "0", index)
        )
        if not interface or not numbers_fit:
            cause = f"{text!r} is not an address of the form key:host:port:interface:index"
            raise section.place_of(key).error(cause)
        device = DeviceName(int(port) if port else None, interface, int(index))
        links.append(Link(label, host, device))
    return links
