"""The `mapfile` driver: an image as an occupancy grid."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.errors import InputError
from gossip_player.base.files import read_image
from gossip_player.player import messages as m
from gossip_player.player.cfg import DriverEntry
from gossip_player.player.wire import MAX_BODY
from gossip_player.server.devices import Map, Unsupported
from gossip_player.server.wiring import Wiring, provided

OCCUPIED_ABOVE, FREE_BELOW = 0.95, 0.1


def build(entry: DriverEntry, wiring: Wiring) -> None:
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
    with_yaw = len(section.texts("origin")) == 3
    x, y = section.numbers("origin", "lla" if with_yaw else "ll", centred)[:2]
    for link in provided(entry, "map"):
        wiring.provide(entry, link, ImageMap(cells, resolution, (x, y)))


class ImageMap(Map):
    def __init__(
        self, cells: NDArray[np.int8], resolution: float, origin: tuple[float, float]
    ) -> None:
        super().__init__()
        self.cells, self.resolution, self.origin = cells, resolution, origin

    def request(self, subtype: int, body: Any) -> m.Body | None:
        if subtype == m.MAP_INFO:
            height, width = self.cells.shape
            return m.MapInfo(self.resolution, width, height, (*self.origin, 0.0))
        if not isinstance(body, m.MapTile) or not 0 < body.width * body.height <= MAX_BODY // 2:
            raise Unsupported
        tile = np.zeros((body.height, body.width), np.int8)  # off the map is unknown
        known = self.cells[
            body.row : body.row + body.height, body.column : body.column + body.width
        ]
        tile[: known.shape[0], : known.shape[1]] = known
        return body._replace(range_and_cells=(1, zlib.compress(tile.tobytes())))
