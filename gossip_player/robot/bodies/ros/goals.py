"""The client of Nav2's NavigateToPose action.

It uses the action's two services and its status topic directly. The status lists every goal, so it
shows when somebody else is driving, and the goal of a robot that was killed. Results, whose fields
differ between Nav2's releases, and feedback, which comes a hundred times a second, are left alone.
"""

import logging
import os
import time
from typing import Any

from action_msgs.msg import GoalStatus, GoalStatusArray
from action_msgs.srv import CancelGoal
from nav2_msgs.action import NavigateToPose

from gossip_player.base.pose import Pose
from gossip_player.robot.bodies.ros.messages import stamped_pose
from gossip_player.robot.bodies.ros.navigator import Progress
from gossip_player.robot.bodies.ros.node import LATCHED, Node

log = logging.getLogger(__name__)

MARK = b"gossip"  # begins the id of every goal of ours
# Wall seconds.
ANSWER_TIMEOUT = 5.0
CANCEL_TIMEOUT = 2.0
ASK_AGAIN = 0.25
LOOK_AROUND = 0.5

UNFINISHED = GoalStatus.STATUS_ACCEPTED, GoalStatus.STATUS_EXECUTING, GoalStatus.STATUS_CANCELING
ENDINGS = {
    GoalStatus.STATUS_SUCCEEDED: Progress.SUCCEEDED,
    GoalStatus.STATUS_ABORTED: Progress.ABORTED,
    GoalStatus.STATUS_CANCELED: Progress.TAKEN_OVER,
}


class Goals:
    def __init__(self, node: Node) -> None:
        self._node, ros = node, node.ros
        self._action = ros.resolve_topic_name("navigate_to_pose")  # older rcl remaps no actions
        self._service = NavigateToPose.Impl.SendGoalService
        self._sender = ros.create_client(self._service, f"{self._action}/_action/send_goal")
        self._canceller = ros.create_client(CancelGoal, f"{self._action}/_action/cancel_goal")
        self._status_topic = ros.create_subscription(
            GoalStatusArray, f"{self._action}/_action/status", self._hear, LATCHED
        ).topic_name
        self._statuses: dict[bytes, int] = {}
        self._servers: set[bytes] = set()
        self._goal: bytes | None = None
        self._answer: Any = None
        self._cancellations: list[Any] = []
        self._began = time.monotonic()
        self._sent_at = self._next_look = self._next_cancel = 0.0

    def _hear(self, message: Any) -> None:
        self._statuses = {
            bytes(each.goal_info.goal_id.uuid): each.status for each in message.status_list
        }

    def _unfinished(self, ours: bool) -> list[bytes]:
        return [
            goal
            for goal, status in self._statuses.items()
            if status in UNFINISHED and goal.startswith(MARK) == ours
        ]

    def send(self, pose: Pose) -> bool:
        """Replaces the last goal without a halt. False if Nav2 cannot take it now."""
        if not self._sender.service_is_ready():
            if time.monotonic() - self._began > ANSWER_TIMEOUT:
                log.warning("nothing serves %s; the robot waits for Nav2", self._action)
            return False
        # Nav2 ends a new goal together with one that it is still cancelling.
        if self._unfinished(ours=False) or (self._goal is None and self._unfinished(ours=True)):
            return False
        self._forget()
        self._goal, self._sent_at = MARK + os.urandom(16 - len(MARK)), time.monotonic()
        request, parameters = self._service.Request(), self._node.parameters
        request.goal_id.uuid = list(self._goal)
        request.goal.pose = stamped_pose(parameters.global_frame, pose)
        request.goal.behavior_tree = parameters.behavior_tree
        self._answer = self._sender.call_async(request)
        return True

    def progress(self) -> Progress:
        """Of the last goal."""
        if self._goal is None:
            return Progress.NOT_TAKEN
        if (status := self._statuses.get(self._goal)) in UNFINISHED:
            return Progress.UNDER_WAY
        if status in ENDINGS:
            # Nav2 reports a goal that another has preempted as aborted.
            preempted = status == GoalStatus.STATUS_ABORTED and self._unfinished(ours=False)
            return Progress.TAKEN_OVER if preempted else ENDINGS[status]
        if self._was_rejected():
            log.warning("%s rejected a goal; the robot waits until Nav2 is active", self._action)
            return Progress.NOT_TAKEN
        overdue = time.monotonic() - self._sent_at > ANSWER_TIMEOUT
        return Progress.NOT_TAKEN if overdue else Progress.UNDER_WAY

    def _was_rejected(self) -> bool:
        return bool(self._answer.done() and not self._answer.result().accepted)

    def _forget(self) -> None:
        if self._answer is not None and not self._answer.done():
            self._sender.remove_pending_request(self._answer)
        self._goal = self._answer = None

    def attend(self) -> None:
        """Notice a restart of Nav2, and cancel any goal of ours that is no longer wanted."""
        if (now := time.monotonic()) >= self._next_look:
            self._next_look = now + LOOK_AROUND
            self._notice_restart()
        if self._goal is None:
            self._ask_to_cancel(self._unfinished(ours=True))

    def _notice_restart(self) -> None:
        """DDS lists a killed server for a while, so its successor may show before it has gone."""
        found = self._node.ros.get_publishers_info_by_topic(self._status_topic)
        before, self._servers = self._servers, {bytes(each.endpoint_gid) for each in found}
        if before and (not self._servers or self._servers - before):
            log.warning("%s has stopped or restarted; the goal will be sent again", self._action)
            self._statuses = {}
            self._forget()

    def _ask_to_cancel(self, goals: list[bytes]) -> None:
        if not goals or (now := time.monotonic()) < self._next_cancel:
            return
        for unanswered in (each for each in self._cancellations if not each.done()):
            self._canceller.remove_pending_request(unanswered)
        self._next_cancel, self._cancellations = now + ASK_AGAIN, []
        for goal in goals:
            if self._statuses.get(goal) != GoalStatus.STATUS_CANCELING:
                request = CancelGoal.Request()
                request.goal_info.goal_id.uuid = list(goal)
                self._cancellations.append(self._canceller.call_async(request))

    def cancel(self) -> None:
        """Waits for Nav2 to confirm, because the caller may be about to block or exit."""
        if self._goal is None:
            return
        deadline, self._next_cancel = time.monotonic() + CANCEL_TIMEOUT, 0.0
        while goals := self._may_be_driving(self._goal):
            if time.monotonic() > deadline:
                log.warning("%s has not confirmed that the robot has stopped", self._action)
                break
            self._ask_to_cancel(goals)
            self._node.spin()
        self._forget()

    def _may_be_driving(self, last: bytes) -> list[bytes]:
        """A goal that the status does not list yet may still be on its way."""
        unheard_of = last not in self._statuses and not self._was_rejected()
        return self._unfinished(ours=True) + [last] * unheard_of
