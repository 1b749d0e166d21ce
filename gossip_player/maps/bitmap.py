"""A bare image as a floor plan: dark or transparent is wall."""

import logging
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError
from gossip_player.base.files import read_image
from gossip_player.coverage.grid import Floor

log = logging.getLogger(__name__)

ROS_UNKNOWN = 205


def shades_of(path: Path) -> tuple[NDArray[np.float32], Mask]:
    """Each pixel's brightness from 0 to 255, and whether it is opaque."""
    pixels = read_image(path)
    shade = pixels[..., :3].sum(axis=2, dtype=np.float32) / np.float32(3)
    return shade, pixels[..., 3] == 255 if pixels.shape[2] == 4 else np.ones(shade.shape, bool)


def warn_if_unknown_is_free(path: Path, shade: NDArray[np.float32], free: Mask, fix: str) -> None:
    # Smoothed edges pass through every grey, so a few such pixels mean nothing.
    count = np.count_nonzero(free & (shade == ROS_UNKNOWN))
    if count > 10 * np.count_nonzero(np.abs(shade - ROS_UNKNOWN) == 1):
        log.warning(
            "%s: %d pixels of grey 205, which ROS saves for unknown space, count as free; %s",
            path, count, fix,
        )  # fmt: skip


def read_bitmap(path: Path, resolution: float, origin: tuple[float, ...] | None) -> Floor:
    """Without an origin the image is centred on (0, 0), as Player and Stage centre it."""
    shade, opaque = shades_of(path)
    free = (shade > 127) & opaque
    if not free.any():
        raise InputError(f"{path}: has no floor; only light, opaque pixels are free")
    warn_if_unknown_is_free(path, shade, free, "give the map's .yaml to use its thresholds")
    height, width = free.shape
    x, y, *yaw = origin or (-width * resolution / 2, -height * resolution / 2)
    return Floor(free, resolution, (x, y), *yaw)
