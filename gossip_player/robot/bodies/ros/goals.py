"""The client of Nav2's NavigateToPose action.

It uses the action's two services and its status topic directly. The status lists every goal, so it
also shows that of a robot that was killed. Results, whose fields differ between Nav2's releases,
and feedback, which comes a hundred times a second, are left alone.
"""

import logging
import math
import os
import time
from typing import Any

from action_msgs.srv import CancelGoal
from nav2_msgs.action import NavigateToPose

from gossip_player.base.pose import Pose
from gossip_player.robot.bodies.ros.actions import Action
from gossip_player.robot.bodies.ros.messages import stamped_pose
from gossip_player.robot.bodies.ros.navigator import Progress
from gossip_player.robot.bodies.ros.node import Node
from gossip_player.robot.bodies.ros.other_users import (
    MARK,
    SETTLE,
    UNFINISHED,
    OtherUsers,
    Status,
    unfinished,
)

log = logging.getLogger(__name__)

# Wall seconds.
ANSWER_TIMEOUT = 5.0
CANCEL_TIMEOUT = 2.0
ASK_AGAIN = 0.25
FIRST_LOOK = 1.5  # for DDS to show who is using the robot already

ENDINGS: dict[int, Progress] = {
    Status.SUCCEEDED: Progress.SUCCEEDED,
    Status.ABORTED: Progress.ABORTED,
    Status.CANCELED: Progress.TAKEN_OVER,
}


class Goals:
    def __init__(self, node: Node, action: Action, others: OtherUsers) -> None:
        self._node, self._action, self._others, ros = node, action, others, node.ros
        self._path = action.path
        self._service = NavigateToPose.Impl.SendGoalService
        self._sender = ros.create_client(self._service, f"{action.path}/_action/send_goal")
        self._canceller = ros.create_client(CancelGoal, f"{action.path}/_action/cancel_goal")
        self._goal: bytes | None = None
        self._answer: Any = None
        self._cancellations: list[Any] = []
        self._began, self._restarts = time.monotonic(), 0
        self._sent_at = self._next_cancel = 0.0
        self._aborted_at = math.inf

    def _ours(self) -> list[bytes]:
        return unfinished(self._action.statuses, ours=True)

    def send(self, pose: Pose) -> bool:
        """Replaces the last goal without a halt. False if Nav2 cannot take it now."""
        if not self._sender.service_is_ready():
            if time.monotonic() - self._began > ANSWER_TIMEOUT:
                log.warning("nothing serves %s; the robot waits for Nav2", self._path)
            return False
        if self._others.action_in_use() or time.monotonic() - self._began < FIRST_LOOK:
            return False
        if self._goal is None and self._ours():  # Nav2 would end it with the one being cancelled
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
        status, now = self._action.statuses.get(self._goal), time.monotonic()
        if status == Status.ABORTED:
            # Nav2 also aborts a goal that somebody else's has preempted, or has kept from starting.
            self._aborted_at = min(self._aborted_at, now)
            if self._others.action_in_use() or now - self._aborted_at < SETTLE:
                return Progress.UNDER_WAY
        if status in UNFINISHED:
            return Progress.UNDER_WAY
        if status in ENDINGS:
            return ENDINGS[status]
        if self._was_rejected():
            log.warning(
                "%s rejected a goal; the robot waits until Nav2 is active", self._action.path
            )
            return Progress.NOT_TAKEN
        return Progress.NOT_TAKEN if self._is_overdue() else Progress.UNDER_WAY

    def _is_overdue(self) -> bool:
        """Nav2 drops a goal that it cannot answer, as when DDS has only half found us."""
        return time.monotonic() - self._sent_at > ANSWER_TIMEOUT

    def must_stand_by(self) -> bool:
        return bool(self._others.reason)

    def _was_rejected(self) -> bool:
        return bool(self._answer.done() and not self._answer.result().accepted)

    def _forget(self) -> None:
        if self._answer is not None and not self._answer.done():
            self._sender.remove_pending_request(self._answer)
        self._goal = self._answer = None
        self._aborted_at = math.inf

    def attend(self) -> None:
        """Notice a restart of Nav2, and cancel any goal of ours that is no longer wanted."""
        if self._restarts != self._action.restarts:
            self._restarts = self._action.restarts
            log.warning(
                "%s has stopped or restarted; the goal will be sent again", self._action.path
            )
            self._forget()
        if self._goal is None:
            self._ask_to_cancel(self._ours())

    def _ask_to_cancel(self, goals: list[bytes]) -> None:
        if not goals or (now := time.monotonic()) < self._next_cancel:
            return
        for unanswered in (each for each in self._cancellations if not each.done()):
            self._canceller.remove_pending_request(unanswered)
        self._next_cancel, self._cancellations = now + ASK_AGAIN, []
        for goal in goals:
            if self._action.statuses.get(goal) != Status.CANCELING:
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
                log.warning("%s has not confirmed that the robot has stopped", self._path)
                break
            self._ask_to_cancel(goals)
            self._node.spin()
        self._forget()

    def _may_be_driving(self, last: bytes) -> list[bytes]:
        """A goal that the status does not list yet may still be on its way."""
        accounted_for = last in self._action.statuses or self._was_rejected() or self._is_overdue()
        return self._ours() + ([] if accounted_for else [last])
