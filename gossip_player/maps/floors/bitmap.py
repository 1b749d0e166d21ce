"""A bare image as a floor plan: dark or transparent is wall."""

import logging
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError
from gossip_player.base.files import read_image
from gossip_player.coverage.cells.grid import Floor
from gossip_player.maps.floors.pale_walls import pale_shapes
from gossip_player.maps.floors.plan import Plan
from gossip_player.maps.floors.unknown_space import ROS_UNKNOWN, mappers_grey

log = logging.getLogger(__name__)

USUAL_THRESHOLD = 127


def shades_of(path: Path) -> tuple[NDArray[np.float32], Mask]:
    """Each pixel's brightness from 0 to 255, and whether it is opaque."""
    pixels = read_image(path)
    shade = (pixels[..., 0].astype(np.uint16) + pixels[..., 1] + pixels[..., 2]) / np.float32(3)
    opaque = pixels[..., 3] == 255 if pixels.shape[2] == 4 else np.ones(shade.shape, bool)
    return shade.astype(np.float32, copy=False), opaque


def as_picture(shade: NDArray[np.float32], opaque: Mask) -> NDArray[np.uint8]:
    return np.where(opaque, shade.astype(np.uint8), np.uint8(ROS_UNKNOWN))


def read_bitmap(
    path: Path, resolution: float, origin: tuple[float, ...] | None, threshold: int | None
) -> Plan:
    """Without an origin the image is centred on (0, 0), as Player and Stage centre it."""
    shade, opaque = shades_of(path)
    light = shade > (USUAL_THRESHOLD if threshold is None else threshold)
    free, shades = light & opaque, as_picture(shade, opaque)
    unknown = ~opaque | mappers_grey(shades, free)
    if not (free | unknown).any():
        raise InputError(f"{path}: has no floor; only light, opaque pixels are free")
    if threshold is None and (pale := pale_shapes(shades, free & ~unknown, resolution)):
        log.warning(
            "%s: %s; give --threshold %d if they are walls, or --threshold %d if not",
            path, pale, pale.threshold, USUAL_THRESHOLD,
        )  # fmt: skip
    height, width = free.shape
    x, y, *yaw = origin or (-width * resolution / 2, -height * resolution / 2)
    why = f"{np.mean(~opaque):.0%} of the image is transparent, which means unknown"
    floor = Floor(free, resolution, (x, y), *yaw)
    return Plan(floor, unknown=unknown, shades=shades, why_no_floor=why)
