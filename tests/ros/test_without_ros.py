"""The command's refusals, and the parts of the body that import no ROS."""

import importlib.util
import math

import pytest

from gossip_player.robot.bodies.ros.clock import Clock, Instant
from gossip_player.robot.bodies.ros.frames import Frames, NoPose, Transform
from tests.ros.network import team
from tests.support import finished, turned_plan

LEVEL = 0.0, 0.0, 0.0, 1.0
LEFT = 0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5)
UPSIDE_DOWN = 1.0, 0.0, 0.0, 0.0


@pytest.mark.skipif(importlib.util.find_spec("rclpy") is not None, reason="this Python has ROS")
@pytest.mark.parametrize("command", [["robot", "--id", 0], ["run"]])
def test_the_error_says_what_is_needed(tmp_path, command):
    done = finished(*command, team(tmp_path, 1), cwd=tmp_path)
    assert done.returncode == 2
    assert "cannot import rclpy" in done.stderr
    assert "setup.bash" in done.stderr
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--id 0 --ros robot-1", "--ros: 'robot-1' is not a ROS namespace"),
        ("--id 0 --id 1 --ros a", "once for each --id"),
        ("--id 0 --id 1 --ros a --ros /a/", "robots 0 and 1 would both drive the ROS namespace /a"),
        ("--id 0 --id 1 --ros a --ros b --ros-args -r __ns:=/c", "several robots in one namespace"),
        ("--id 0 --ros-args -p keepout:=true", "--ros-args needs a ROS robot"),
    ],
)
def test_bad_flags(flags, cause):
    done = finished("robot", "lab", *flags.split())
    assert done.returncode == 2
    assert cause in done.stderr


@pytest.mark.parametrize(
    ("keys", "cause"),
    [('"1st"', "'1st' is not a ROS namespace"), ('"r1", port = 6665', "a ROS robot has no Player")],
)
def test_a_bad_ros_key_is_named_with_its_line(tmp_path, keys, cause):
    scenario = team(tmp_path, 2)
    scenario.write_text(scenario.read_text().replace('"r1"', keys))
    done = finished("robot", scenario, "--id", 0)
    assert done.returncode == 2
    assert f"arena.toml:3: robots[1].ros: {cause}" in done.stderr


def test_a_turned_map_is_refused(tmp_path):
    scenario, plan = tmp_path / "turned.toml", turned_plan(tmp_path).name
    scenario.write_text(f'robots = [{{ ros = "", vertex = 0 }}]\nmap.file = "{plan}"\nmap.cell = 1')
    done = finished("robot", scenario, "--id", 0)
    assert done.returncode == 2
    assert "origin has a yaw" in done.stderr


def frames_of(**transforms):
    frames = Frames()
    for child, transform in transforms.items():
        frames.add(child, Transform(*transform))
    return frames


def test_a_pose_is_found_through_a_shared_ancestor_and_out_of_the_plane():
    frames = frames_of(
        map=("earth", (10, 0, 0), LEFT),
        odom=("earth", (10, 5, 0), UPSIDE_DOWN),
        base=("odom", (1, 2, 0), LEFT),
        laser=("base", (1, 0, 0), LEVEL),
    )
    pose, used = frames.look_up("map", "base")
    assert (pose.x, pose.y, abs(pose.yaw)) == pytest.approx((3, -1, math.pi))
    assert used.keys() == {"map", "odom", "base"}


@pytest.mark.parametrize(
    ("transforms", "cause"),
    [
        ({"r1_base": ("map", (0, 0, 0), LEVEL)}, "its frames are map, r1_base"),
        ({"base": ("a", (0, 0, 0), LEVEL), "a": ("base", (0, 0, 0), LEVEL)}, "its own ancestor"),
        ({"base": ("map", (math.nan, 0, 0), LEVEL)}, "not a position and a rotation"),
        ({"base": ("map", (0, 0, 0), (0, 0, 0, 0))}, "not a position and a rotation"),
    ],
)
def test_no_pose_says_why(transforms, cause):
    with pytest.raises(NoPose, match=cause):
        frames_of(**transforms).look_up("map", "base")


def test_a_repeated_stamp_does_not_freshen_a_transform():
    frames = Frames()
    for second in 1, 9:
        frames.add("base", Transform("map", (0, 0, 0), LEVEL, 5.0, Instant(second, second)))
    assert frames.look_up("map", "base")[1]["base"].heard.wall == 1


def test_a_clock_that_is_first_heard_or_set_adds_no_time():
    stamps = iter([0, 20, 21, 3, 5, 5000, 5001])
    clock = Clock(lambda: next(stamps), lambda: 0.0)
    assert [clock.now().elapsed for _ in range(7)] == [0, 0, 1, 1, 3, 3, 4]
