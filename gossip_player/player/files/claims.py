"""Which model of the world each device of a `stage` driver stands for."""

from typing import NamedTuple

from gossip_player.base.errors import suggestion
from gossip_player.base.pose import ORIGIN
from gossip_player.player.files.cfg import DriverEntry, Link
from gossip_player.player.files.world import Model, World

MODEL_KINDS = {"position2d": "position", "ranger": "ranger", "laser": "ranger"}


class Claim(NamedTuple):
    model: Model
    carrier: Model  # the model on the floor, which may be the same


class Claims:
    """As in Stage, a device takes the first model of its kind that no earlier device took."""

    def __init__(self, world: World) -> None:
        self._named = world.named()
        self._taken: set[Model] = set()

    def claim(self, entry: DriverEntry, link: Link) -> Claim:
        section, interface = entry.section, link.device.interface
        if (name := section.text("model")) not in self._named:
            cause = f"the world has no model {name!r}{suggestion(name, self._named)}"
            raise section.place_of("model").error(cause)
        base, carrier = self._named[name]
        kind = MODEL_KINDS[interface]
        fitting = [part for part, _ in base.family(ORIGIN) if part.kind == kind]
        if interface == "laser":
            fitting = [part for part in fitting if is_scanner(part)]
        if not fitting:
            wanted = "scanning ranger" if interface == "laser" else f"{kind} model"
            raise section.place_of("provides").error(f"{name!r} has no {wanted} for {link.device}")
        vacant = [part for part in fitting if part not in self._taken]
        if not vacant:
            cause = f"every {kind} of {name!r} is taken already, so upstream refuses {link.device}"
            section.leniency.warn(section.place_of("provides"), f"{cause}; here one is shared")
            rank = [own.device.interface for own in entry.provides[: entry.provides.index(link)]]
            vacant = fitting[min(rank.count(interface), len(fitting) - 1) :]
        self._taken.add(vacant[0])
        return Claim(vacant[0], carrier)


def is_scanner(ranger: Model) -> bool:
    return len(ranger.sensors) == 1 and ranger.sensors[0].samples > 1
