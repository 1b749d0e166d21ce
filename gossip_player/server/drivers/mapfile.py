"""The `mapfile` driver: an image as an occupancy grid."""

import zlib
from typing import Any

import numpy as np

from gossip_player.player.files.cfg import DriverEntry
from gossip_player.player.files.mapfile import Occupancy, read_mapfile
from gossip_player.player.files.sections import find_file
from gossip_player.player.wire import messages as m
from gossip_player.player.wire.protocol import MAX_BODY
from gossip_player.server.devices import Map, Unsupported
from gossip_player.server.wiring import LeftOut, Wiring, provided


def build(entry: DriverEntry, wiring: Wiring) -> None:
    if find_file(name := entry.section.text("filename"), entry.folder, search=False) is None:
        # Upstream opens the image only when somebody subscribes.
        place = entry.section.place_of("filename")
        raise LeftOut(place, f"filename: there is no file {entry.folder / name}")
    occupancy = read_mapfile(entry)
    for link in provided(entry, "map"):
        wiring.provide(entry, link, ImageMap(occupancy))


class ImageMap(Map):
    def __init__(self, occupancy: Occupancy) -> None:
        super().__init__()
        self.cells, self.resolution, self.origin = occupancy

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
