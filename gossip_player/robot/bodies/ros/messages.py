"""Our values as ROS messages. Stamps are zero, which in ROS means the latest."""

import math
from typing import Any

from geometry_msgs.msg import PoseStamped

from gossip_player.base.pose import Pose
from gossip_player.robot.bodies.ros.frames import plain


def in_frame(frame: str, message: Any) -> Any:
    message.header.frame_id = plain(frame)
    return message


def stamped_pose(frame: str, pose: Pose) -> Any:
    message = in_frame(frame, PoseStamped())
    place, turn = message.pose.position, message.pose.orientation
    place.x, place.y = pose.x, pose.y
    turn.z, turn.w = math.sin(pose.yaw / 2), math.cos(pose.yaw / 2)
    return message
