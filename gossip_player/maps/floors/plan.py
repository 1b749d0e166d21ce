"""A floor before it is cut into cells."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Mask
from gossip_player.coverage.cells.grid import Floor, Point
from gossip_player.maps.gis.files.features import Features
from gossip_player.maps.gis.georeference import Georeference


@dataclass(frozen=True)
class Plan:
    """`floor` is free as its format has it, which may include some of `unknown`."""

    floor: Floor
    robots: list[Point] = field(default_factory=list)
    tiled: bool = False  # its pixels are meant as the cells
    drawn: bool = False  # from polygons: all that is free is floor, none of it margin or unknown
    georeference: Georeference | None = None
    unknown: Mask | None = None
    shades: NDArray[np.uint8] | None = None  # the user's own picture, on the same pixels
    why_no_floor: str = ""  # should nothing be free
    robot_radius: float | None = None
    features: Features | None = None  # of the GIS file that it was drawn from
