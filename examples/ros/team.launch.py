"""A match-maker and a node for each ROS robot of a scenario. Start Nav2 for them as usual.

ros2 launch team.launch.py scenario:=depot.toml use_sim_time:=true
"""

import shutil
from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

try:
    import tomllib
except ImportError:  # on Humble: sudo apt install python3-tomli
    import tomli as tomllib


def team(context):
    program = shutil.which("gossip-player")
    if program is None:
        raise RuntimeError("gossip-player is not on PATH")
    scenario = LaunchConfiguration("scenario").perform(context)
    parameters = {
        name: ParameterValue(LaunchConfiguration(name), value_type=bool)
        for name in ("use_sim_time", "keepout")
    }
    actions = [ExecuteProcess(cmd=[program, "matchmaker", scenario], output="screen")]
    for number, robot in enumerate(tomllib.loads(Path(scenario).read_text())["robots"]):
        if "ros" in robot:
            node = Node(
                executable=program,
                arguments=["robot", scenario, "--id", str(number)],
                namespace=robot["ros"],
                parameters=[parameters],
                output="screen",
            )
            actions.append(node)
    return actions


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", description="A .toml file whose robots have `ros`"),
            DeclareLaunchArgument("use_sim_time", default_value="false"),
            DeclareLaunchArgument("keepout", default_value="false"),
            # After Ctrl-C the match-maker still has the record and its picture to write.
            DeclareLaunchArgument("sigterm_timeout", default_value="60"),
            OpaqueFunction(function=team),
        ]
    )
