"""A floor before it is cut into cells."""

from dataclasses import dataclass

from gossip_player.coverage.grid import Floor, Point
from gossip_player.maps.georeference import Georeference


@dataclass(frozen=True)
class Plan:
    floor: Floor
    robots: list[Point]
    tiled: bool = False  # its pixels are meant as the cells
    drawn: bool = False  # from polygons: all that is free is floor, none of it margin or unknown
    georeference: Georeference | None = None
