"""Telling a building drawn on a blank page from a field with things on it.

A disc rolls in from beyond the page. What it cannot reach is enclosed, and a disc wider than the
doors does not come in through them. The largest enclosure is a building if walls make most of its
outline and it holds most of what is drawn. Rocks in a field fail the second test, and rows of
shelves the first.
"""

import math
from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.coverage.grid import Floor
from gossip_player.coverage.pixels import spread

DOORS = (0.0, 1.2, 2.5, 5.0)  # metres
WORKING_SIZE = 500  # pixels along the longer side
LEAST_BLANK_RIM = 0.2
LEAST_WALLED, LEAST_INK = 0.8, 0.6
LEAST_SHARE = 0.03  # of the page, for the building and for what is outside it
LEAST_FRAMED, MANY_ROOMS = 0.1, 1.3  # of the page's area, and of the outer walls' length


class Outside(NamedTuple):
    pixels: Mask
    is_clear: bool  # whether this is a building beyond doubt


class _Enclosure(NamedTuple):
    outside: Mask
    area: int
    walled: float
    ink: float


def outside_of(floor: Floor) -> Outside | None:
    """The page around the largest enclosure, if there is a page and an enclosure of some size."""
    free = floor.free
    if np.concatenate([free[0], free[-1], free[:, 0], free[:, -1]]).mean() < LEAST_BLANK_RIM:
        return None
    factor, coarse = math.ceil(max(free.shape) / WORKING_SIZE), free
    for axis in (0, 1):
        coarse = np.logical_and.reduceat(coarse, np.arange(0, free.shape[axis], factor), axis)
    if coarse.all():
        return None
    doors = [door / floor.resolution / factor for door in DOORS]
    found = [_enclose(coarse, door / 2) for door in doors if door <= min(coarse.shape) / 4]
    sure = [each for each in found if each.walled >= LEAST_WALLED and each.ink >= LEAST_INK]
    most = max(each.area for each in sure or found)
    # Wider doors also fill the building's outer corners, so take the narrowest that will do.
    best = next(each for each in sure or found if each.area >= 0.9 * most)
    if min(best.area, int(best.outside.sum())) < LEAST_SHARE * coarse.size:
        return None
    page = best.outside.repeat(factor, 0).repeat(factor, 1)
    labels = page[: len(free), : free.shape[1]].astype(np.int32)
    spread(labels, np.ascontiguousarray(free), factor + 1)
    return Outside(labels > 0, bool(sure))


def main_part(parts: Ints, areas: Floats) -> int:
    """The largest, unless that is only the page between a frame and a building of many rooms."""
    from scipy.ndimage import binary_fill_holes

    *_, second, largest = np.argsort(areas, kind="stable").tolist()
    if areas[second] < LEAST_FRAMED * areas[largest]:
        return int(largest)
    page, rooms = parts == largest, parts == second
    inner = binary_fill_holes(page) & ~page
    framed = inner[rooms].all() and _outline(rooms) > MANY_ROOMS * _outline(inner)
    return int(second if framed else largest)


def _outline(mask: Mask) -> int:
    return sum(int(np.count_nonzero(np.diff(mask, axis=axis))) for axis in (0, 1))


def _enclose(free: Mask, radius: float) -> _Enclosure:
    from scipy import ndimage

    margin = math.ceil(2 * radius) + 2
    page = np.pad(free, margin, constant_values=True)
    parts = ndimage.label(ndimage.distance_transform_edt(page) > radius + 0.5)[0]
    reached = page & (ndimage.distance_transform_edt(parts != parts[0, 0]) <= radius + 0.5)
    inner = (slice(margin, -margin),) * 2
    blocks, count = ndimage.label(~reached, np.ones((3, 3)))
    areas = np.bincount(blocks[page], minlength=count + 1)[1:]
    building = blocks == areas.argmax() + 1
    # Between the disc and a wall there is always a little free space.
    near_wall = ndimage.binary_dilation(~page, iterations=2)
    outline = building & ndimage.binary_dilation(reached)
    ink = ~page & ndimage.binary_dilation(page)
    return _Enclosure(
        reached[inner],
        int(areas.max()),
        float(near_wall[outline].mean()),
        float(building[ink].mean()),
    )
