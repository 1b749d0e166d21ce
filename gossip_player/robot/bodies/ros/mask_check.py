"""Warns when Nav2 has keep-out zones that the scenario does not know."""

import logging
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from gossip_player.base.arrays import Floats
from gossip_player.robot.bodies.ros.display import KEEP_OUT
from gossip_player.robot.bodies.ros.node import LATCHED, Node

log = logging.getLogger(__name__)

TOPIC = "keepout_filter_mask"  # as nav2_bringup names it


def check_against_nav2s_mask(node: Node, xy: Floats) -> None:
    def hear(mask: Any) -> None:
        info, corner = mask.info, mask.info.origin.position
        if info.resolution <= 0 or len(mask.data) != info.width * info.height:
            return
        pixels = np.floor((xy - (corner.x, corner.y)) / info.resolution).astype(int)
        columns, rows = pixels[((pixels >= 0) & (pixels < (info.width, info.height))).all(1)].T
        if barred := np.sum(np.asarray(mask.data)[rows * info.width + columns] == KEEP_OUT):
            log.warning(
                "Nav2's %s bars %d of the %d cells; give its .yaml as `keepout` under [map]",
                *(TOPIC, barred, len(xy)),
            )

    node.ros.create_subscription(OccupancyGrid, TOPIC, hear, LATCHED)
