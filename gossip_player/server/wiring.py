"""How a driver gets the devices that it requires and offers the ones it provides."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar, cast

import numpy as np

from gossip_player.player.cfg import DeviceName, DriverEntry, Link
from gossip_player.player.world import World
from gossip_player.server.devices import Device
from gossip_player.server.space import Space

Kind = TypeVar("Kind", bound=Device)


class Slot(NamedTuple):
    device: Device
    driver: str


@dataclass
class Wiring:
    port: int
    seed: int
    world: World | None
    space: Space | None
    slots: dict[DeviceName, Slot] = field(default_factory=dict)
    devices: list[Device] = field(default_factory=list)  # each after those it needs

    def name_of(self, link: Link) -> DeviceName:
        return link.device._replace(port=None) if link.device.port == self.port else link.device

    def new_rng(self) -> np.random.Generator:
        """A stream of its own for the next device, so that devices do not disturb each other."""
        return np.random.default_rng([self.seed, len(self.slots)])

    def provide(self, entry: DriverEntry, link: Link, device: Device) -> None:
        if self.name_of(link) in self.slots:
            raise entry.section.place_of("provides").error(f"{link.device} is provided twice")
        self.slots[self.name_of(link)] = Slot(device, entry.name)
        if device not in self.devices:
            self.devices.append(device)

    def require(self, entry: DriverEntry, kind: Callable[..., Kind], key: str = "") -> Kind:
        """`kind` is a device class; typed as a callable because it may be abstract."""
        name = cast(type[Device], kind).INTERFACE.name.lower()
        for link in entry.requires:
            if link.device.interface == name and key in ("", link.key):
                return cast(Kind, self.slots[self.name_of(link)].device)
        wanted = f"{key}:::{name}:N" if key else f"{name}:N"
        raise entry.section.place_of("requires").error(f'{entry.name} requires "{wanted}"')


def provided(entry: DriverEntry, *interfaces: str) -> list[Link]:
    """The entry's devices, which must all be of interfaces that its driver supports."""
    place = entry.section.place_of("provides")
    if not entry.provides:
        raise place.error(f"this {entry.name} driver provides nothing")
    for link in entry.provides:
        if link.device.interface not in interfaces:
            raise place.error(
                f"unsupported interface {link.device.interface!r}; "
                f"{entry.name} provides {', '.join(interfaces)}"
            )
    return entry.provides
