import math

import numpy as np
import pytest
from pytest import approx

from gossip_player.player.wire import messages as m
from gossip_player.server.machine import Machine
from gossip_player.server.nearness import deflect, steer, valley_heading
from tests.support import arena, opened, room

BEARINGS = np.radians(np.arange(-120.0, 121))


def wall(*openings, distance=2.0):
    """A ring around the robot, open between pairs of bearings in degrees."""
    ranges = np.full(len(BEARINGS), distance)
    for low, high in openings:
        ranges[low + 120 : high + 121] = np.inf
    return ranges


def test_in_the_open_it_heads_straight_for_the_goal():
    nothing = wall((-120, 120))
    assert steer(BEARINGS, nothing, 0.0, 3.0, 0.2, 0.4, 0.7) == (1.0, 0.0)
    assert steer(BEARINGS, nothing, math.pi / 8, 3.0, 0.2, 0.4, 0.7) == approx((0.5, 0.25))
    assert steer(BEARINGS, nothing, -3.0, 3.0, 0.2, 0.4, 0.7) == (0.0, -1.0)


def test_a_wide_valley_is_entered_at_a_safe_distance_from_its_nearer_edge():
    heading = valley_heading(BEARINGS, wall((20, 110)), 0.0, 0.9, 0.4)
    assert heading == approx(math.radians(19) + math.asin(0.9 / 2))


def test_a_narrow_valley_is_entered_through_its_middle():
    assert valley_heading(BEARINGS, wall((-50, -30)), 0.0, 0.9, 0.4) == approx(math.radians(-40))


def test_a_gap_too_narrow_for_the_robot_is_passed_over():
    heading = valley_heading(BEARINGS, wall((5, 10), (-80, -60)), 0.0, 0.9, 0.4)
    assert heading == approx(math.radians(-70))


def test_deflections_are_weighted_by_squared_threat():
    bearings, ranges = np.radians([-90.0, 45.0]), np.array([0.45, 0.7])
    threats, away = np.array([0.75, 0.5]), np.array([-math.pi / 2, 3 * math.pi / 4])
    expected = np.sum(threats**2 / np.sum(threats**2) * threats * away)
    assert deflect(bearings, ranges, 0.0, 0.2, 1.0) == approx((expected, 0.75))


@pytest.mark.parametrize(
    ("rows", "start", "goal"),
    [
        (["........"] * 2 + ["...##..."] * 2 + ["........"] * 2, (0.6, 1.7, 0), (4.2, 1.8)),
        (["...#...."] * 3 + ["........"] * 2 + ["...#...."], (0.9, 3.0, 0), (3.9, 2.4)),
        (["....."] * 5, (2.1, 2.1, 0), (0.3, 0.3)),
    ],
    ids=["round a block", "through a door", "into a corner behind it"],
)
def test_it_reaches_the_goal_without_touching_anything_and_stops(tmp_path, rows, start, goal):
    machine = Machine(arena(tmp_path, rows, [start]).with_suffix(".cfg"))
    planner = opened(machine, "position2d", 100)
    planner.command(m.PoseCommand((*goal, 0), (0, 0, 0), 1))
    for _ in range(900):
        machine.step()
        assert not planner.stalled
        assert planner.velocity[0] <= 0.4
        assert abs(planner.velocity[2]) <= math.radians(40)
    assert math.dist(planner.pose[:2], goal) < 0.2
    assert planner.velocity == (0, 0, 0)


def test_it_turns_to_the_goals_angle_when_that_matters(tmp_path):
    machine = Machine(room(tmp_path, cfg=("goal_angle_tol 360", "goal_angle_tol 5")))
    planner = opened(machine, "position2d", 1)
    planner.command(m.PoseCommand((-3, -1.5, -2), (0, 0, 0), 1))
    for _ in range(300):
        machine.step()
    assert planner.pose.yaw == approx(-2, abs=math.radians(6))
