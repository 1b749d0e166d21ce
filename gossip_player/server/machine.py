"""A .cfg file brought to life: its devices and their clock, without any network."""

from collections.abc import Callable
from pathlib import Path

from gossip_player.player.files.cfg import DriverEntry, read_cfg, world_file
from gossip_player.player.files.claims import Claims
from gossip_player.player.files.sections import Leniency
from gossip_player.player.files.world import read_world
from gossip_player.player.wire.messages import DEFAULT_PORT
from gossip_player.server.drivers import amcl, goal_following, mapfile, rangertolaser, stage
from gossip_player.server.space import Space
from gossip_player.server.wiring import LeftOut, Simulated, Wiring

DRIVERS = {
    "stage": stage.build,
    "rangertolaser": rangertolaser.build,
    "mapfile": mapfile.build,
    "amcl": amcl.build,
    "snd": goal_following.build,
    "nd": goal_following.build,
    "vfh": goal_following.build,
}


class Machine:
    """What it cannot simulate is left out with a warning, or refused if `strict`."""

    def __init__(
        self, cfg: Path, port: int = DEFAULT_PORT, seed: int = 0, strict: bool = False
    ) -> None:
        leniency = Leniency(strict)
        entries, simulated = read_cfg(cfg, leniency), None
        if (path := world_file(entries)) is not None:
            world = read_world(path, leniency=leniency)
            simulated = Simulated(world, Space(world), Claims(world))
        self.space = None if simulated is None else simulated.space
        self.step_length = 0.1 if simulated is None else simulated.world.step
        self._steps, self.time = 0, 0.0
        promised = {link.device.seen_from(port) for entry in entries for link in entry.provides}
        wiring = Wiring(port, seed, simulated, promised)
        while entries:
            entries = _build_what_can_be(entries, wiring)
        self.slots, self._devices = wiring.slots, wiring.devices
        # A port whose devices are all left out still answers, with a NACK.
        self.other_ports = sorted({name.port for name in promised if name.port is not None})

    def step(self, publish: Callable[[], None] = lambda: None) -> None:
        running = [device for device in self._devices if device.users]
        for device in reversed(running):
            device.act()
        self._steps += 1
        self.time = round(self._steps * self.step_length, 9)
        for device in running:
            device.sense()
        publish()
        for device in running:
            device.think()


def _build_what_can_be(entries: list[DriverEntry], wiring: Wiring) -> list[DriverEntry]:
    """Build the drivers that wait for no other, and return the rest."""
    coming = {wiring.name_of(link) for entry in entries for link in entry.provides}
    waiting = []
    for entry in entries:
        if entry.name in DRIVERS and coming & {wiring.name_of(link) for link in entry.requires}:
            waiting.append(entry)
            continue
        try:
            _build(entry, wiring)
        except LeftOut as reason:
            _leave_out(entry, reason)
        coming -= {wiring.name_of(link) for link in entry.provides}
    if len(waiting) < len(entries):
        return waiting
    place = waiting[0].section.place_of("requires")
    _leave_out(waiting[0], LeftOut(place, "drivers require each other in a circle"))
    return waiting[1:]


def _build(entry: DriverEntry, wiring: Wiring) -> None:
    if entry.name not in DRIVERS:
        raise LeftOut(entry.section.place_of("name"), f"unsupported driver {entry.name!r}")
    DRIVERS[entry.name](entry, wiring)
    if entry.section.flag("alwayson", False):
        for name in filter(wiring.slots.__contains__, map(wiring.name_of, entry.provides)):
            wiring.slots[name].device.acquire()
    entry.section.finish(cosmetic=["plugin"])


def _leave_out(entry: DriverEntry, reason: LeftOut) -> None:
    lost = ", ".join(str(link.device) for link in entry.provides) or "it"
    verb = "are" if len(entry.provides) > 1 else "is"
    entry.section.leniency.allow(reason.place, reason.cause, f"{lost} {verb} left out")
