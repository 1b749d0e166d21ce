"""Telling a building drawn on a blank page from a field with things on it.

A disc rolls in from beyond the page, and what it cannot reach is enclosed. Wider discs do not come
in through doors, so what only they leave out is enclosed too, if it is mostly walled. The largest
enclosure is a building if walls make most of its outline and it holds most of what is drawn. Rocks
in a field fail the second test, and rows of shelves the first.
"""

import math
from typing import NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.coverage.cells.grid import Floor
from gossip_player.coverage.cells.pixels import spread

DOORS = (0.0, 1.2, 2.5, 5.0)  # metres
WORKING_SIZE = 500  # pixels along the longer side
LEAST_BLANK_RIM = 0.2
LEAST_WALLED, LEAST_INK = 0.8, 0.6
LEAST_SHARE = 0.03  # of the page, for the building and for what is outside it
LEAST_FRAMED, MANY_ROOMS = 0.1, 1.3  # of the page's area, and of the outer walls' length


class Outside(NamedTuple):
    pixels: Mask
    is_clear: bool  # whether this is a building beyond doubt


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
    radii = [door / 2 for door in doors if door <= min(coarse.shape) / 4]
    margin = math.ceil(2 * radii[-1]) + 2
    sheet = np.pad(coarse, margin, constant_values=True)
    around = _page_on(sheet, radii)
    area, is_building = _largest_enclosure(sheet, around)
    around = around[margin:-margin, margin:-margin]
    if min(area, int(around.sum())) < LEAST_SHARE * coarse.size:
        return None
    page = around.repeat(factor, 0).repeat(factor, 1)
    labels = page[: len(free), : free.shape[1]].astype(np.int32)
    spread(labels, np.ascontiguousarray(free), factor + 1)
    return Outside(labels > 0, is_building)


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


def _page_on(sheet: Mask, radii: list[float]) -> Mask:
    from scipy import ndimage

    gaps, page = ndimage.distance_transform_edt(sheet), None
    for radius in radii:
        parts = ndimage.label(gaps > radius + 0.5)[0]
        reached = sheet & (ndimage.distance_transform_edt(parts != parts[0, 0]) <= radius + 0.5)
        if page is not None:
            pockets, count = ndimage.label(page & ~reached)
            edge = (pockets > 0) & ndimage.binary_dilation(pockets == 0)
            doorway = edge & ndimage.binary_dilation(reached)
            lengths = [np.bincount(pockets[each], minlength=count + 1) for each in (doorway, edge)]
            reached = page & (lengths[0] >= (1 - LEAST_WALLED) * lengths[1])[pockets]
        page = reached
    return np.asarray(page, bool)


def _largest_enclosure(sheet: Mask, page: Mask) -> tuple[int, bool]:
    """Its free pixels, and whether it is a building."""
    from scipy import ndimage

    blocks, count = ndimage.label(~page, np.ones((3, 3)))
    areas = np.bincount(blocks[sheet], minlength=count + 1)[1:]
    largest = blocks == areas.argmax() + 1
    outline = largest & ndimage.binary_dilation(page)
    walled = ndimage.binary_dilation(~sheet, iterations=2)[outline].mean()
    ink = largest[~sheet & ndimage.binary_dilation(sheet)].mean()
    return int(areas.max()), bool(walled >= LEAST_WALLED and ink >= LEAST_INK)
