"""Publishes a robot's territory, centroid and route for RViz, and its keep-out mask for Nav2."""

import array
import colorsys
from typing import Any

import numpy as np
from geometry_msgs.msg import Point, PointStamped
from nav_msgs.msg import OccupancyGrid, Path
from visualization_msgs.msg import Marker, MarkerArray

from gossip_player.base.arrays import Floats, Ints
from gossip_player.base.pose import Pose
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.robot.bodies.ros.keepout import KeepoutMasks, squares_of
from gossip_player.robot.bodies.ros.messages import in_frame, stamped_pose
from gossip_player.robot.bodies.ros.node import LATCHED, OVERRIDABLE, Node
from gossip_player.scenario.mission import Mission

HUE_STEP = 0.618  # the golden ratio keeps any few robots' colours apart
OPACITY = 0.45
ABOVE_MAP = 0.01  # metres
KEEP_OUT = 100
NO_LIMIT: Ints = np.array([-1], np.int32)  # in place of the vertices that a mask allows


class Display:
    def __init__(self, node: Node, mission: Mission, robot: int) -> None:
        self._node, self._robot, self._grid = node, robot, mission.require_grid()
        self._frame, motion = node.parameters.global_frame, mission.scenario.motion
        self._territories = self._publisher(MarkerArray, "~/territory")
        self._centroids = self._publisher(PointStamped, "~/centroid")
        self._routes = self._publisher(Path, "~/route")
        self._masks: KeepoutMasks | None = None
        if node.parameters.keepout:
            floor = mission.map.floor or self._grid.frame
            self._masks = KeepoutMasks(floor, self._grid, motion.radius + motion.arrival)
            self._keepouts = self._publisher(OccupancyGrid, "~/keepout_mask")
        self._territory: Territory | None = None
        self._route: list[int] | None = None
        self._allowed: Ints = np.empty(0, np.int32)

    def _publisher(self, kind: Any, topic: str) -> Any:
        return self._node.ros.create_publisher(
            kind, topic, LATCHED, qos_overriding_options=OVERRIDABLE
        )

    def show(self, territory: Territory, route: list[int] | None, at: int) -> None:
        """Publishes only what has changed. With no route, somebody else may drive it anywhere."""
        anywhere, route = route is None, route or []
        if territory is not self._territory:
            self._show_territory(territory)
        if route != self._route:
            poses = [stamped_pose(self._frame, Pose(*self._grid.centre(v), 0.0)) for v in route]
            self._routes.publish(in_frame(self._frame, Path(poses=poses)))
        changed = territory is not self._territory or route != self._route
        self._territory, self._route = territory, list(route)
        if self._masks is None:
            return
        if anywhere:
            self._show_mask(self._masks, NO_LIMIT)
        elif changed or at not in self._allowed:
            self._show_mask(self._masks, np.union1d(territory.vertices, [at, *route]))

    def _show_territory(self, territory: Territory) -> None:
        area = in_frame(self._frame, Marker(ns=f"robot {self._robot}", action=Marker.DELETE))
        if territory:
            area.action, area.type = Marker.ADD, Marker.TRIANGLE_LIST
            area.scale.x = area.scale.y = area.scale.z = 1.0
            colour = area.color
            colour.r, colour.g, colour.b = colorsys.hsv_to_rgb(self._robot * HUE_STEP % 1, 0.7, 0.9)
            colour.a = OPACITY
            corners = self._triangles(territory.vertices).tolist()
            area.points = [Point(x=x, y=y, z=ABOVE_MAP) for x, y in corners]
            x, y = self._grid.centre(territory.centroid)
            self._centroids.publish(in_frame(self._frame, PointStamped(point=Point(x=x, y=y))))
        self._territories.publish(MarkerArray(markers=[area]))

    def _triangles(self, vertices: Ints) -> Floats:
        """Two for each unbroken run of squares in a row."""
        steps = np.diff(squares_of(self._grid, vertices).astype(np.int8), prepend=0, append=0)
        (low, left), (_, right) = np.nonzero(steps == 1), np.nonzero(steps == -1)
        columns = np.column_stack([left, right, right, left, right, left])
        rows = low[:, None] + np.array([0, 0, 1, 0, 1, 1])
        return self._grid.frame.in_metres(np.stack([columns, rows], -1).reshape(-1, 2) * 1.0)

    def _show_mask(self, masks: KeepoutMasks, allowed: Ints) -> None:
        """The robot's place and way are allowed too: Nav2 cannot plan out of a keep-out zone."""
        if np.array_equal(allowed, self._allowed):
            return
        self._allowed, mask = allowed, masks.allowing(allowed)
        message = in_frame(self._frame, OccupancyGrid())
        message.info.height, message.info.width = mask.free.shape
        message.info.resolution = float(mask.resolution)
        corner = Pose(*map(float, (*mask.origin, mask.yaw)))
        message.info.origin = stamped_pose(self._frame, corner).pose
        free = mask.free | (allowed is NO_LIMIT)
        message.data = array.array("b", np.where(free, 0, KEEP_OUT).astype(np.int8).tobytes())
        self._keepouts.publish(message)
