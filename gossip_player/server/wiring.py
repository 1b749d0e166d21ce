"""How a driver gets the devices that it requires and offers the ones it provides."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar, cast

import numpy as np

from gossip_player.player.files.cfg import DeviceName, DriverEntry, Link
from gossip_player.player.files.claims import Claims
from gossip_player.player.files.sections import Place
from gossip_player.player.files.world import World
from gossip_player.player.wire.messages import DEFAULT_PORT
from gossip_player.server.devices import Device
from gossip_player.server.space import Space

Kind = TypeVar("Kind", bound=Device)
LOCAL_HOSTS = ("", "localhost", "127.0.0.1")


class Slot(NamedTuple):
    device: Device
    driver: str


class Simulated(NamedTuple):
    world: World
    space: Space
    claims: Claims


class LeftOut(Exception):
    """This driver cannot run here, though upstream would load the file."""

    def __init__(self, place: Place, cause: str) -> None:
        super().__init__(cause)
        self.place, self.cause = place, cause


@dataclass
class Wiring:
    port: int
    seed: int
    simulated: Simulated | None
    promised: set[DeviceName] = field(default_factory=set)  # by any driver, running or not
    slots: dict[DeviceName, Slot] = field(default_factory=dict)
    devices: list[Device] = field(default_factory=list)  # each after those it needs

    def name_of(self, link: Link) -> DeviceName:
        """A file written for the usual port may spell it out in some addresses only."""
        name = link.device.seen_from(self.port)
        other = name._replace(port=DEFAULT_PORT) if name.port is None else name.seen_from()
        return other if other in self.promised and name not in self.promised else name

    def new_rng(self) -> np.random.Generator:
        """A stream of its own for the next device, so that devices do not disturb each other."""
        return np.random.default_rng([self.seed, len(self.slots)])

    def provide(self, entry: DriverEntry, link: Link, device: Device) -> None:
        if self.name_of(link) in self.slots:
            raise entry.section.place_of("provides").error(f"{link.device} is provided twice")
        self.slots[self.name_of(link)] = Slot(device, entry.name)
        if device not in self.devices:
            self.devices.append(device)

    def require(self, entry: DriverEntry, *kinds: Callable[..., Kind], key: str = "") -> Kind:
        """The first device that runs. `kinds` are typed as callables since they may be abstract."""
        place = entry.section.place_of("requires")
        names = [cast(type[Device], kind).INTERFACE.name.lower() for kind in kinds]
        links = [link for name in names for link in entry.required(name, key)]
        for link in links:
            if link.host in LOCAL_HOSTS and self.name_of(link) in self.slots:
                return cast(Kind, self.slots[self.name_of(link)].device)
        if not links:
            wanted = f"{key}:::{names[0]}:N" if key else f"{names[0]}:N"
            raise LeftOut(place, f'{entry.name} requires "{wanted}"')
        if links[0].host not in LOCAL_HOSTS:
            raise LeftOut(place, f"devices on another host ({links[0].host}) are unsupported")
        if self.name_of(links[0]) in self.promised:
            raise LeftOut(place, f"{entry.name} needs {links[0].device}, which is left out")
        raise LeftOut(place, f"no driver provides {links[0].device}")


def provided(entry: DriverEntry, *interfaces: str) -> Iterator[Link]:
    """The entry's devices of these interfaces. Any other is left out."""
    if not entry.provides:
        raise entry.section.place_of("provides").error(f"this {entry.name} driver provides nothing")
    for link in entry.provides:
        if link.host not in LOCAL_HOSTS:
            cause = f"devices on another host ({link.host}) are unsupported"
        elif link.device.interface not in interfaces:
            cause = f"unsupported interface {link.device.interface!r} of the {entry.name} driver"
        else:
            yield link
            continue
        entry.section.allow("provides", cause, f"{link.device} is left out")
