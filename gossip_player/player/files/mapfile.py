"""What Player's `mapfile` driver makes of an image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.errors import InputError
from gossip_player.base.files import read_image
from gossip_player.player.files.cfg import DriverEntry

OCCUPIED_ABOVE, FREE_BELOW = 0.95, 0.1


class Occupancy(NamedTuple):
    cells: NDArray[np.int8]  # bottom row first: -1 free, 0 unknown, 1 occupied
    resolution: float
    origin: tuple[float, float]


def read_mapfile(entry: DriverEntry) -> Occupancy:
    section = entry.section
    path, resolution = (
        section.file("filename", entry.folder),
        section.positive("resolution", unit="l"),
    )
    try:
        # Upstream averages every channel, alpha too.
        brightness = read_image(path).mean(axis=2, dtype=np.float32) / 255
    except InputError as error:
        raise section.place_of("filename").error(str(error)) from None
    occupancy = brightness if section.flag("negate", False) else 1 - brightness
    cells = (occupancy > OCCUPIED_ABOVE).astype(np.int8) - (occupancy < FREE_BELOW)
    centred = [-side * resolution / 2 for side in cells.shape[::-1]]
    with_yaw = len(section.texts("origin")) >= 3
    x, y = section.first_numbers("origin", "lla" if with_yaw else "ll", centred)[:2]
    return Occupancy(cells, resolution, (x, y))
