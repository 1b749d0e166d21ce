"""The `rangertolaser` driver: a ranger's scans through the older laser interface."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.player.files.cfg import DriverEntry
from gossip_player.player.wire import messages as m
from gossip_player.server.devices import Laser, Ranger, Unsupported
from gossip_player.server.wiring import Wiring, provided


def build(entry: DriverEntry, wiring: Wiring) -> None:
    for link in provided(entry, "laser"):
        wiring.provide(entry, link, RangerAsLaser(wiring.require(entry, Ranger)))


class RangerAsLaser(Laser):
    def __init__(self, ranger: Ranger) -> None:
        super().__init__(ranger)
        self._ranger, self.sweep = ranger, ranger.sweep
        config = ranger.config
        self._shape = config.min_angle, config.max_angle, config.resolution, config.max_range

    def ranges(self) -> Floats:
        return self._ranger.ranges()

    def data(self) -> Sequence[tuple[int, m.Body]]:
        intensities = self._ranger.intensities().clip(0, 255).astype(np.uint8).tobytes()
        return [(m.LASER_SCAN, m.Scan(*self._shape, self.ranges(), intensities, 0))]

    def request(self, subtype: int, body: Any) -> m.Body | None:
        config, geometry = self._ranger.config, self._ranger.geometry
        if subtype == m.LASER_GEOM:
            return m.Geometry(geometry.pose, geometry.size)
        if subtype == m.LASER_CONFIG:
            return m.LaserConfig(*self._shape, config.range_resolution, 0, config.frequency)
        raise Unsupported
