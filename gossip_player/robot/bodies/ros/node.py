"""A robot's ROS node: its name, its arguments and parameters, and running its callbacks."""

import logging
from collections.abc import Sequence
from typing import Annotated, Literal

import msgspec
import rclpy
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSPolicyKind, QoSProfile
from rclpy.qos_overriding_options import QoSOverridingOptions
from rclpy.signals import SignalHandlerOptions

from gossip_player.base.errors import InputError, suggestion
from gossip_player.base.signals import interrupts_deferred
from gossip_player.robot.bodies.body import POSE_TIMEOUT

log = logging.getLogger(__name__)

NAME = "gossip_player"
# Wall seconds. If it varied, rclpy would start its round afresh and starve all but one topic.
WAIT = 0.02
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
OVERRIDABLE = QoSOverridingOptions(
    [
        QoSPolicyKind.DEPTH,
        QoSPolicyKind.DURABILITY,
        QoSPolicyKind.HISTORY,
        QoSPolicyKind.RELIABILITY,
    ]
)

Frame = Annotated[str, msgspec.Meta(min_length=1)]


class Parameters(msgspec.Struct, frozen=True):
    """The frames have the names that Nav2's own nodes give them."""

    global_frame: Frame = "map"
    robot_base_frame: Frame = "base_link"
    pose_source: Literal["tf", "amcl_pose"] = "tf"
    pose_timeout: Annotated[float, msgspec.Meta(gt=0, le=3600)] = POSE_TIMEOUT
    behavior_tree: str = ""
    keepout: bool = False
    costmap: str = ""
    ignored_actions: tuple[str, ...] = ()


class Node:
    """Callbacks run only inside `spin`, so nothing is shared between threads."""

    def __init__(self, namespace: str, arguments: Sequence[str]) -> None:
        self._context = rclpy.Context()
        # ROS's own signal handlers would shut the node down before it could cancel its goal.
        rclpy.init(
            args=[NAME, "--ros-args", *arguments],
            context=self._context,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.ros = rclpy.create_node(NAME, namespace=namespace, context=self._context)
        self.name: str = self.ros.get_fully_qualified_name()
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.ros)
        self.parameters = self._declare_parameters()

    def _declare_parameters(self) -> Parameters:
        values = {}
        for name, default in msgspec.structs.asdict(Parameters()).items():
            fixed = ParameterDescriptor(read_only=True, dynamic_typing=True)
            values[name] = self.ros.declare_parameter(name, default, fixed).value
        # ROS ignores a misspelt parameter, and has no public list of those given.
        for name in getattr(self.ros, "_parameter_overrides", ()):
            if not (self.ros.has_parameter(name) or name.startswith("qos_overrides.")):
                log.warning("%s has no parameter %s%s", self.name, name, suggestion(name, values))
        try:
            return msgspec.convert(values, Parameters)
        except msgspec.ValidationError as error:
            cause, _, name = str(error).replace("`", "").partition(" - at $.")
            if name == "pose_source":
                cause = f"must be tf or amcl_pose, not {values[name]!r}"
            raise InputError(f"parameter {name}: {cause[0].lower()}{cause[1:]}") from None

    def spin(self) -> None:
        """Run one callback, or wait briefly for one."""
        with interrupts_deferred():  # an interrupted executor may never deliver again
            self._executor.spin_once(timeout_sec=WAIT)

    def close(self) -> None:
        self._executor.shutdown()
        self.ros.destroy_node()
        self._context.try_shutdown()
