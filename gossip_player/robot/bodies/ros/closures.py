"""What a ROS robot learns of closures: by word on a topic, and from Nav2's costmap."""

import logging
import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from geometry_msgs.msg import PolygonStamped
from nav_msgs.msg import OccupancyGrid

from gossip_player.agent.navigation.navigator import Sighting
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Floor
from gossip_player.coverage.graphs.terrain import Edge
from gossip_player.robot.bodies.ros.costmap import CostmapReader
from gossip_player.robot.bodies.ros.node import LATCHED, Node
from gossip_player.scenario.changes import edges_touching
from gossip_player.scenario.mission import Mission

log = logging.getLogger(__name__)

LETHAL = 100
QUEUE = 100  # messages


class Closures:
    def __init__(self, node: Node, mission: Mission) -> None:
        self._mission, self._frame = mission, node.parameters.global_frame
        self._told: dict[Edge, bool] = {}
        self._vouched_for: set[Edge] = set()  # closed by word, perhaps with nothing there to see
        self._costmap: Floor | None = None
        for name, closes in (("closed", True), ("opened", False)):
            hear = partial(self._hear, closes)
            node.ros.create_subscription(PolygonStamped, f"gossip_player/{name}", hear, QUEUE)
        if node.parameters.costmap:
            node.ros.create_subscription(
                OccupancyGrid, node.parameters.costmap, self._keep, LATCHED
            )

    def _hear(self, closes: bool, message: Any) -> None:
        corners = np.array([(point.x, point.y) for point in message.polygon.points])
        in_frame = message.header.frame_id.lstrip("/") in ("", self._frame.lstrip("/"))
        if not (in_frame and len(corners) and np.isfinite(corners).all()):
            log.warning("a closure needs finite corners in the frame %s", self._frame)
            return
        (x0, y0), (x1, y1) = corners.min(0), corners.max(0)
        if not (edges := edges_touching(self._mission.map.graph, (x0, y0, x1, y1))):
            log.warning("the closure at (%.1f, %.1f) touches no edge of the map", x0, y0)
        self._told |= dict.fromkeys(edges, closes)
        (self._vouched_for.update if closes else self._vouched_for.difference_update)(edges)

    def _keep(self, costmap: Any) -> None:
        info = costmap.info
        if 0 < info.resolution < math.inf and 0 < len(costmap.data) == info.width * info.height:
            free = np.asarray(costmap.data).reshape(info.height, info.width) != LETHAL
            corner = info.origin.position
            self._costmap = Floor(free, info.resolution, (corner.x, corner.y))

    @cached_property
    def _reader(self) -> CostmapReader:
        grid, radius = self._mission.require_grid(), self._mission.scenario.motion.radius
        return CostmapReader(grid, self._mission.map.floor or grid.frame, radius)

    def look(self, now: float, pose: Pose, closed: frozenset[Edge]) -> Sighting | None:
        if told := self._told:
            self._told, shut = {}, {edge for edge, closes in told.items() if closes}
            return Sighting(shut, told.keys() - shut)
        if self._costmap is None:
            return None
        here = complex(pose.x, pose.y)
        return self._reader.read(now, here, self._costmap, closed - self._vouched_for)
