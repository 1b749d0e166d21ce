"""Telling the grey that mappers save for unknown space from floor."""

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Mask

ROS_UNKNOWN = 205
SPREAD = 4  # shades either way, for images that were scaled or compressed
LIGHTEST = 240


def mappers_grey(shades: NDArray[np.uint8], free: Mask) -> Mask:
    """Free pixels of ROS's grey, or of a grey that surrounds the map, if some floor is lighter."""
    step = 1 + shades.size // 4_000_000 * 2  # odd, as rays may lie on every other row
    counts = np.bincount(shades[::step][free[::step]], minlength=256)
    rim = np.concatenate([shades[0], shades[-1], shades[:, 0], shades[:, -1]])
    surround = int(np.median(rim))
    greys = {ROS_UNKNOWN}
    if surround <= LIGHTEST and np.mean(np.abs(rim.astype(int) - surround) <= SPREAD) > 0.5:
        greys.add(surround)
    is_grey = np.zeros(256, bool)
    for grey in greys:
        near = slice(max(0, grey - SPREAD), grey + SPREAD + 1)
        beside = counts[max(0, grey - 3 * SPREAD) : grey + 3 * SPREAD + 1].sum()
        # Smoothed edges pass through every grey alike, and grey paper has nothing lighter on it.
        stands_out = counts[near].sum() > 0.7 * beside
        if stands_out and counts[grey + 3 * SPREAD :].sum() > 0.001 * counts[near].sum():
            is_grey[near] = True
    return free & is_grey.take(shades) if is_grey.any() else np.zeros(free.shape, bool)
