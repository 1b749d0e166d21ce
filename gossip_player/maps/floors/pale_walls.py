"""Noticing shapes that look like walls but are too pale to count as such."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Mask

CONTRAST = 24  # shades between a shape and the floor beside it; compression noise has fewer
LEAST_EDGE = 2.0  # metres; a tinted room meets lighter floor only at its doors
BLUR = 2  # pixels over which an edge may be smoothed
WORKING_PIXELS = 4_000_000


class PaleShapes(NamedTuple):
    darkest: int
    lightest: int

    @property
    def threshold(self) -> int:
        """A shade between them and the floor."""
        return self.lightest + CONTRAST // 2

    def __str__(self) -> str:
        upper = f" to {self.lightest}" * (self.lightest > self.darkest)
        return f"pale lines or shapes (shade {self.darkest}{upper} of 255) count as floor"


def pale_shapes(shades: NDArray[np.uint8], floor: Mask, resolution: float) -> PaleShapes | None:
    """Floor that has a long, sharp edge against lighter floor."""
    if not (floor & (shades <= 255 - CONTRAST)).any():
        return None
    from scipy import ndimage  # slow to import, and most plans have no pale floor

    shades = np.where(floor, shades, np.uint8(0))
    factor = math.ceil(math.sqrt(shades.size / WORKING_PIXELS))
    for axis in (0, 1) if factor > 1 else ():
        shades = np.minimum.reduceat(shades, np.arange(0, shades.shape[axis], factor), axis)
    # The smoothed rim of a wall is pale too.
    away = ndimage.minimum_filter(shades, 2 * BLUR + 3) > 0
    edges = away & (ndimage.maximum_filter(shades, 2 * BLUR + 1) - shades >= CONTRAST)
    parts, deepest = ndimage.label(edges, np.ones((3, 3)))[0], ndimage.minimum_filter(shades, 3)
    least = max(LEAST_EDGE / resolution / factor, 10 * BLUR)
    found = [
        int(np.median(deepest[box][parts[box] == number]))
        for number, box in enumerate(ndimage.find_objects(parts), 1)
        if math.hypot(*parts[box].shape) >= least
    ]
    return PaleShapes(min(found), max(found)) if found else None
