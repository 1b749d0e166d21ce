"""The `stage` driver: models of the world as simulation, position2d and ranger devices."""

from typing import Any

from gossip_player.base.errors import suggestion
from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player import messages as m
from gossip_player.player.cfg import DriverEntry
from gossip_player.player.messages import Interface
from gossip_player.player.world import Model, World
from gossip_player.server.devices import Device, Unsupported, is_sane
from gossip_player.server.range_sensors import RangeSensors
from gossip_player.server.space import Body, Space
from gossip_player.server.wheels import Wheels
from gossip_player.server.wiring import Wiring, provided


def build(entry: DriverEntry, wiring: Wiring) -> None:
    world, space, section = wiring.world, wiring.space, entry.section
    if world is None or space is None:
        raise section.place.error("no stage driver in this file names a worldfile")
    section.flag("usegui", True)
    rangers_taken = 0
    for link in provided(entry, "simulation", "position2d", "ranger"):
        device: Device
        if link.device.interface == "simulation":
            device = Simulation(space)
        elif link.device.interface == "position2d":
            device = _wheels(entry, wiring, world, space)
        else:
            body, model = _named_model(entry, space)
            rangers = [part for part, _ in model.family(ORIGIN) if part.kind == "ranger"]
            if rangers_taken >= len(rangers) or not rangers[rangers_taken].sensors:
                cause = f"model {model.name!r} has no ranger with a sensor left for {link.device}"
                raise section.place_of("provides").error(cause)
            device = RangeSensors(world, space, body, rangers[rangers_taken], wiring.new_rng())
            rangers_taken += 1
        wiring.provide(entry, link, device)


def _named_model(entry: DriverEntry, space: Space) -> tuple[Body, Model]:
    name = entry.section.text("model")
    named = {
        part.name: (body, part) for body in space.bodies for part, _ in body.model.family(ORIGIN)
    }
    if name not in named:
        cause = f"the world has no model {name!r}{suggestion(name, named)}"
        raise entry.section.place_of("model").error(cause)
    return named[name]


def _wheels(entry: DriverEntry, wiring: Wiring, world: World, space: Space) -> Wheels:
    body, model = _named_model(entry, space)
    if model.drive is None or model is not body.model:
        cause = f"{model.name!r} is not a position model standing on the floor"
        raise entry.section.place_of("model").error(cause)
    if (obstacle := space.obstacle_at(body)) is not None:
        what = "a wall of " if obstacle.drive is None else ""
        raise model.place.error(
            f"{model.name!r} starts at ({body.pose.x:g}, {body.pose.y:g}), "
            f"inside {what}{obstacle.name!r}"
        )
    return Wheels(space, body, model.drive, world.step, wiring.new_rng())


class Simulation(Device):
    INTERFACE = Interface.SIMULATION
    STREAMS = False

    def __init__(self, space: Space) -> None:
        super().__init__()
        self._space = space
        self._bodies = {body.model.name: body for body in space.bodies}

    def request(self, subtype: int, body: Any) -> m.Body | None:
        if not isinstance(body, m.ModelPose) or m.from_c_string(body.name) not in self._bodies:
            raise Unsupported
        target = self._bodies[m.from_c_string(body.name)]
        if subtype == m.GET_POSE2D:
            return m.ModelPose(body.name, target.pose)
        if not is_sane(body.pose):
            raise Unsupported
        self._space.put(target, ORIGIN.then(Pose(*body.pose)))
        return None
