"""Which pixels of a plan are floor: not unknown space, and not the page around a building."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.cells.grid import Floor, Point
from gossip_player.maps.floors.outside import outside_of
from gossip_player.maps.floors.plan import Plan
from gossip_player.maps.options import MapOptions

LEAST_UNKNOWN_OF_A_SCAN = 0.1  # where so much is marked unknown, white was seen to be floor


@dataclass(frozen=True)
class Choice:
    """`open` is all that is no obstacle, and `floor` the part of it that may be divided."""

    open: Floor
    floor: Floor
    remarks: list[str]
    doubt: str | None = None


def square_metres(area: float) -> str:
    return f"{area:,.0f} m²" if area >= 10 else f"{area:.2g} m²"


def choose_floor(plan: Plan, options: MapOptions, anchors: Sequence[Point]) -> Choice:
    """Where most of the anchors stand is floor, unless a flag says otherwise."""
    floor, remarks, pixel = plan.floor, [], plan.floor.resolution**2
    places = [place for point in anchors if (place := floor.index_of(*point)) is not None]

    def holds_anchors(mask: Mask) -> bool:
        return 2 * sum(bool(mask[place]) for place in places) > len(places)

    unknown = np.zeros(floor.free.shape, bool) if plan.unknown is None else plan.unknown
    size = np.count_nonzero(unknown) * pixel
    if options.unknown == "free" or (options.unknown is None and holds_anchors(unknown)):
        floor = replace(floor, free=floor.free | unknown)
        remarks += ["unknown space counts as floor (--unknown blocked)"] * bool(size)
    elif size:
        floor = replace(floor, free=floor.free & ~unknown)
        remarks.append(f"left out {square_metres(size)} of unknown space (--unknown free)")
    if not floor.free.any():
        raise no_floor(plan)
    scanned = options.unknown != "free" and unknown.mean() >= LEAST_UNKNOWN_OF_A_SCAN
    by_default = not (plan.tiled or plan.drawn or scanned)
    if options.floor == "all" or not (options.floor or by_default):
        return Choice(floor, floor, remarks)
    if (outside := outside_of(floor)) is None or (
        not options.floor and holds_anchors(outside.pixels)
    ):
        return Choice(floor, floor, remarks)
    if not (outside.is_clear or options.floor):
        doubt = "the floor runs off the edge of the map; if that is only the page around a "
        return Choice(floor, floor, remarks, doubt + "building, give --floor inside")
    size = np.count_nonzero(outside.pixels) * pixel
    remarks.append(f"left out {square_metres(size)} outside the building (--floor all)")
    return Choice(floor, replace(floor, free=floor.free & ~outside.pixels), remarks)


def no_floor(plan: Plan) -> InputError:
    fix = "; or give --unknown free" * bool(plan.unknown is not None and plan.unknown.any())
    return InputError(f"no part of the map is free: {plan.why_no_floor or 'all is wall'}{fix}")
