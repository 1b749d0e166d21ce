"""The `stage` driver: models of the world as simulation, position2d and ranger devices."""

from typing import Any

from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player.files.boxes import box_model
from gossip_player.player.files.cfg import DriverEntry, Link
from gossip_player.player.files.claims import MODEL_KINDS
from gossip_player.player.wire import messages as m
from gossip_player.player.wire.messages import Interface
from gossip_player.server.devices import Device, Unsupported, is_sane
from gossip_player.server.drivers.rangertolaser import RangerAsLaser
from gossip_player.server.range_sensors import RangeSensors
from gossip_player.server.space import Body, Space
from gossip_player.server.wheels import Wheels
from gossip_player.server.wiring import Simulated, Wiring, provided

MAX_BOXES = 1000


def build(entry: DriverEntry, wiring: Wiring) -> None:
    simulated, section = wiring.simulated, entry.section
    if simulated is None:
        raise section.place.error("no stage driver in this file names a worldfile")
    for key in ("usegui", "model"):  # neither matters to every interface
        section.texts(key)
    for link in provided(entry, "simulation", *MODEL_KINDS):
        if link.device.interface == "simulation":
            wiring.provide(entry, link, Simulation(simulated))
        elif (device := _on_a_model(entry, link, wiring, simulated)) is not None:
            wiring.provide(entry, link, device)


def _on_a_model(
    entry: DriverEntry, link: Link, wiring: Wiring, simulated: Simulated
) -> Device | None:
    (world, space, claims), section = simulated, entry.section
    if as_laser := link.device.interface == "laser":
        cause = "unsupported interface 'laser' of the stage driver"
        fix = "Stage 4.3 wants a ranger and rangertolaser, but here it is served as that pair"
        section.allow("provides", cause, fix)
    model, carrier = claims.claim(entry, link)
    body = next(body for body in space.bodies if body.model is carrier)
    if model.drive is not None and model is carrier:
        _check_start(body, space)
        return Wheels(space, body, model.drive, world.step, wiring.new_rng())
    if not model.sensors:
        lack = "stands on another model" if model.drive else "has no sensor( ... )"
        section.allow("provides", f"{model.name!r} {lack}", f"{link.device} is left out")
        return None
    ranger = RangeSensors(world, space, body, model, wiring.new_rng())
    if as_laser:
        wiring.devices.append(ranger)
    return RangerAsLaser(ranger) if as_laser else ranger


def _check_start(body: Body, space: Space) -> None:
    if (obstacle := space.obstacle_at(body)) is not None:
        model, what = body.model, "a wall of " if obstacle.drive is None else ""
        where = f"({body.pose.x:g}, {body.pose.y:g}), inside {what}{obstacle.name!r}"
        cause = f"{model.name!r} starts at {where}"
        model.section.leniency.allow(model.place, cause, "as in Stage, it may be stuck there")


class Simulation(Device):
    INTERFACE = Interface.SIMULATION
    STREAMS = False

    def __init__(self, simulated: Simulated) -> None:
        super().__init__()
        self._world, self._space = simulated.world, simulated.space

    def request(self, subtype: int, body: Any) -> m.Body | None:
        if not isinstance(body, m.ModelPose):
            raise Unsupported
        name, bodies = m.from_c_string(body.name), self._space.bodies
        target = next((known for known in reversed(bodies) if known.model.name == name), None)
        if subtype == m.GET_POSE2D and target is not None:
            return m.ModelPose(body.name, target.pose)
        if subtype == m.GET_POSE2D or not is_sane(body.pose):
            raise Unsupported
        self._space.put(target or self._new_box(name), ORIGIN.then(Pose(*body.pose)))
        return None

    def _new_box(self, name: str) -> Body:
        box = box_model(name, self._world.section)
        if box is None or len(self._space.bodies) >= len(self._world.models) + MAX_BOXES:
            raise Unsupported
        self._space.add([box])
        return self._space.bodies[-1]
