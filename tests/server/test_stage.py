import json
import math

import numpy as np
import pytest
from pytest import approx

from gossip_player.base.pose import Pose
from gossip_player.player.wire import messages as m
from gossip_player.server.machine import Machine
from tests.support import DATA, body_of, opened, room

ROBOT = 'erratic( name "r0" pose [-4 -2 0 0] )'


def beside(extra):
    return ROBOT, f"{ROBOT}\n{extra}"


def drive(machine, wheels, seconds, forward, turn=0.0):
    wheels.command(m.VelocityCommand((forward, 0, turn), 1))
    for _ in range(round(seconds * 10)):
        machine.step()


def ahead(machine):
    laser = opened(machine, "laser", 0)
    machine.step()
    return laser.ranges()[341]


@pytest.mark.parametrize("bitmap", ["room.png", "margin.png"])
def test_scans_match_upstream_stage(tmp_path, bitmap):
    machine = Machine(room(tmp_path, world=("room.png", bitmap)))
    laser = opened(machine, "laser", 0)
    for scan in json.loads((DATA / "scans.json").read_text()):
        machine.space.put(body_of(machine, "r0"), Pose(*scan["pose"]))
        machine.step()
        assert np.mean(np.abs(laser.ranges() - scan["ranges"]) <= 0.05) >= 0.98


def test_the_laser_sees_another_robot_and_warns_where_upstream_would_not(tmp_path, caplog):
    machine = Machine(room(tmp_path, world=beside('erratic( name "r1" pose [-2 -2 0 90] )')))
    assert ahead(machine) == approx(2 - 0.37 / 2)
    assert "would look over them" in caplog.text


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ("size [1 1 1]", 1.5),
        ("size [1 1 0.1]", 5.6),
        ("size [1 1 1] ranger_return -1", 5.6),
        ("size [1 1 1] origin [0.25 0 0 45]", 2.25 - math.sqrt(0.5)),
        ("size [2 2 1] block( points 3 point[0] [0 0] point[1] [4 1] point[2] [4 -1] )", 1.0),
    ],
)
def test_boxes_and_blocks_are_seen_where_they_stand(tmp_path, keys, expected):
    machine = Machine(room(tmp_path, world=beside(f"model( pose [-2 -2 0 0] {keys} )")))
    assert ahead(machine) == approx(expected)


def test_a_ring_of_sensors_gives_one_range_each(tmp_path):
    ring = "sensor( pose [0 0 0 180] ) sensor( pose [0 -0.1 0 -90] )"
    machine = Machine(
        room(tmp_path, world=("sensor( range [0.02 5.6] fov 240 samples 683 )", ring))
    )
    assert opened(machine, "ranger", 0).ranges() == approx([1.7, 0.9])


@pytest.mark.parametrize(
    ("obstacle", "stops_at"),
    [('erratic( name "r1" pose [-2 -2 0 0] )', -2.4), ("model( obstacle_return 0 )", 5.5)],
)
def test_a_robot_stalls_against_robots_and_walls_while_its_odometry_runs_on(
    tmp_path, obstacle, stops_at
):
    obstacle = obstacle.replace("model(", "model( pose [-2 -2 0 0]")
    machine = Machine(room(tmp_path, world=beside(obstacle)))
    wheels = opened(machine, "position2d", 0)
    drive(machine, wheels, 30, 0.4)
    assert stops_at - 0.041 <= body_of(machine, "r0").pose.x <= stops_at
    assert wheels.stalled
    assert wheels.pose.x == approx(12, rel=0.02)
    drive(machine, wheels, 1, -0.4)
    assert not wheels.stalled


def test_a_fast_robot_does_not_jump_a_wall(tmp_path):
    fast = 'localization "odom"', "velocity_bounds [-30 30 0 0 0 0 -90 90]"
    machine = Machine(room(tmp_path, world=fast))
    drive(machine, opened(machine, "position2d", 0), 1, -30)
    assert body_of(machine, "r0").pose.x == -4


def test_odometry_drifts_by_the_worlds_error_and_speeds_are_bounded(tmp_path):
    biased = 'localization "odom"', 'localization "odom" odom_error [0.1 0 0 5.729578]'
    machine = Machine(room(tmp_path, world=biased))
    wheels = opened(machine, "position2d", 0)
    drive(machine, wheels, 2, 7.0)
    drive(machine, wheels, 1, 0.0, 9.0)
    assert body_of(machine, "r0").pose == approx((-2, -2, math.pi / 2))
    assert wheels.pose == approx((2.2, 0, 1.1 * math.pi / 2))


def test_a_robot_drives_a_circle_of_radius_speed_over_turn_rate(tmp_path):
    machine = Machine(room(tmp_path, world=('"odom"', '"gps"')))
    wheels = opened(machine, "position2d", 0)
    drive(machine, wheels, 10, 0.2, math.pi / 10)
    assert wheels.pose[:2] == approx((-4, -2 + 2 * 0.2 / (math.pi / 10)), abs=0.03)


def test_a_pose_command_to_the_wheels_gets_there(tmp_path):
    machine = Machine(room(tmp_path, world=('"odom"', '"gps"')))
    wheels = opened(machine, "position2d", 0)
    wheels.command(m.PoseCommand((-2, -1, 2), (0, 0, 0), 1))
    for _ in range(300):
        machine.step()
    assert wheels.pose == approx((-2, -1, 2), abs=0.03)
