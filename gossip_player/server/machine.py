"""A .cfg file brought to life: its devices and their clock, without any network."""

from collections.abc import Callable
from pathlib import Path

from gossip_player.player.cfg import DriverEntry, read_cfg, world_file
from gossip_player.player.messages import DEFAULT_PORT
from gossip_player.player.world import read_world
from gossip_player.server.drivers import amcl, mapfile, rangertolaser, snd, stage
from gossip_player.server.space import Space
from gossip_player.server.wiring import Wiring

DRIVERS = {
    "stage": stage.build,
    "rangertolaser": rangertolaser.build,
    "mapfile": mapfile.build,
    "amcl": amcl.build,
    "snd": snd.build,
}
LOCAL_HOSTS = ("", "localhost", "127.0.0.1")


class Machine:
    def __init__(self, cfg: Path, port: int = DEFAULT_PORT, seed: int = 0) -> None:
        entries = read_cfg(cfg)
        for entry in entries:
            _check_supported(entry)
        world_path = world_file(entries)
        world = None if world_path is None else read_world(world_path)
        self.space = None if world is None else Space(world)
        self.step_length = 0.1 if world is None else world.step
        self._steps, self.time = 0, 0.0
        wiring = Wiring(port, seed, world, self.space)
        while entries:
            entries = _build_what_can_be(entries, wiring)
        self.slots, self._devices = wiring.slots, wiring.devices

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


def _check_supported(entry: DriverEntry) -> None:
    if entry.name not in DRIVERS:
        raise entry.section.place_of("name").error(
            f"unsupported driver {entry.name!r}; the embedded server has {', '.join(DRIVERS)}"
        )
    for link in entry.provides + entry.requires:
        if link.host not in LOCAL_HOSTS:
            raise entry.section.place.error(
                f"devices on another host ({link.host}) are unsupported"
            )


def _build_what_can_be(entries: list[DriverEntry], wiring: Wiring) -> list[DriverEntry]:
    """Build the drivers whose requirements exist, and return the others."""
    waiting = []
    for entry in entries:
        if any(wiring.name_of(link) not in wiring.slots for link in entry.requires):
            waiting.append(entry)
            continue
        DRIVERS[entry.name](entry, wiring)
        if entry.section.flag("alwayson", False):
            for link in entry.provides:
                wiring.slots[wiring.name_of(link)].device.acquire()
        entry.section.finish(cosmetic=["plugin"])
    if len(waiting) < len(entries):
        return waiting
    promised = {wiring.name_of(link) for entry in waiting for link in entry.provides}
    for entry in waiting:
        for link in entry.requires:
            if wiring.name_of(link) not in promised | wiring.slots.keys():
                raise entry.section.place_of("requires").error(f"no driver provides {link.device}")
    raise waiting[0].section.place_of("requires").error("drivers require each other in a circle")
