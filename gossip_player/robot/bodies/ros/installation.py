"""Whether this Python has the ROS packages that a robot needs."""

import importlib
import sys

from gossip_player.base.errors import InputError

MODULES = (
    "rclpy.node",
    "action_msgs.msg",
    "geometry_msgs.msg",
    "nav_msgs.msg",
    "std_srvs.srv",
    "visualization_msgs.msg",
    "tf2_msgs.msg",
    "nav2_msgs.action",
)


def require_ros() -> None:
    for module in MODULES:
        try:
            importlib.import_module(module)
        except ImportError as error:
            package = module.partition(".")[0]
            cause = str(error).partition("\n")[0]
            raise InputError(
                f"a ROS robot needs ROS 2 with Nav2's messages, and {sys.executable} cannot import"
                f" {package} ({cause}); install ros-DISTRO-{package.replace('_', '-')}, source"
                " ROS's setup.bash, and use the Python that ROS was built for"
            ) from None
