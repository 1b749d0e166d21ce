"""Follows the status of every action in Nav2's namespace, whatever its type and release."""

import time
from collections.abc import Callable
from typing import Any

from action_msgs.msg import GoalStatusArray

from gossip_player.robot.bodies.ros.node import LATCHED, Node
from gossip_player.robot.bodies.ros.other_users import Statuses

STATUS = "/_action/status"
# Wall seconds.
LOOK_AROUND = 0.5
HISTORY = 2.0  # a first status that comes so soon was kept for latecomers

Listener = Callable[[str, Statuses, bool], None]


class Action:
    def __init__(self, node: Node, path: str, listener: Listener) -> None:
        self._node, self.path, self._listener = node, path, listener
        self._name = path.rpartition("/")[2]
        self.statuses: Statuses = {}
        self.restarts = 0
        self._servers: set[bytes] = set()
        self._history_until = time.monotonic() + HISTORY
        node.ros.create_subscription(GoalStatusArray, path + STATUS, self._hear, LATCHED)

    def _hear(self, message: Any) -> None:
        self.statuses = {
            bytes(each.goal_info.goal_id.uuid): each.status for each in message.status_list
        }
        self._listener(self._name, self.statuses, time.monotonic() < self._history_until)
        self._history_until = 0.0

    def notice_restart(self) -> None:
        """DDS lists a killed server for a while, so its successor may show before it has gone."""
        found = self._node.ros.get_publishers_info_by_topic(self.path + STATUS)
        before, self._servers = self._servers, {bytes(each.endpoint_gid) for each in found}
        if before and (not self._servers or self._servers - before):
            self.restarts += 1
            self.statuses = {}
            self._listener(self._name, {}, False)


class Actions:
    def __init__(self, node: Node, listener: Listener) -> None:
        self._node, self._listener, self._next_look = node, listener, 0.0
        path = node.ros.resolve_topic_name("navigate_to_pose")  # older rcl remaps no actions
        self._namespace = path.rpartition("/")[0]
        self.navigate_to_pose = Action(node, path, listener)
        self._all = {path: self.navigate_to_pose}

    def look_around(self) -> None:
        if (now := time.monotonic()) < self._next_look:
            return
        self._next_look = now + LOOK_AROUND
        for topic, _ in self._node.ros.get_topic_names_and_types():
            path = topic.removesuffix(STATUS)
            is_beside = path != topic and path.rpartition("/")[0] == self._namespace
            if is_beside and path not in self._all:
                self._all[path] = Action(self._node, path, self._listener)
        for action in self._all.values():
            action.notice_restart()
