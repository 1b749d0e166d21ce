"""What a robot that stands and looks makes of real scans."""

import math

import numpy as np
import pytest

from gossip_player.agent.senses.known_ground import KnownGround
from gossip_player.agent.senses.lookout import Lookout
from gossip_player.base.pose import Pose
from tests.senses import Site
from tests.support import arena

ROOMS = [".....#....."] * 2 + ["..........."] + [".....#....."] * 2
DOOR = (3.25, 1.2, 3.35, 1.8)
HALL = ["..........."] * 7
STARTS = [(2.1, 1.5, 0), *((0.3, 0.3 + 0.6 * n, 0) for n in range(4))]
ERRORS = [(0, 0, 0), (0.2, 0.1, 0.05), (-0.2, 0.15, -0.1), (0.05, -0.25, 0.12)]


class Watcher(Site):
    def __init__(self, folder, rows):
        super().__init__(arena(folder, rows, STARTS))
        self.ground = KnownGround(self.grid, 0.22)
        self.lookout = Lookout(self.ground, self.mission.map.floor, 0.22, watches=True)
        self.rng, self.seen_open, self.now = np.random.default_rng(0), set(), 0

    def watch(self, seconds, error=(0, 0, 0), noise=0.0):
        for _ in range(seconds):
            self.machine.step()
            self.now += 1
            scan, pose = self.scan(), Pose(*np.add(self.planner.pose, error))
            scan = scan._replace(ranges=self.rng.normal(scan.ranges, noise))
            closed, opened = self.lookout.look(self.now, pose, scan)
            assert not closed & opened
            self.seen_open |= opened
            self.ground.believe((self.ground.closed | closed) - opened)
        return self.ground.closed


@pytest.mark.parametrize(("error", "noise"), list(zip(ERRORS, [0.01, 0, 0.01, 0], strict=True)))
def test_a_door_is_seen_to_shut_and_to_open_in_spite_of_a_wrong_pose(tmp_path, error, noise):
    robot = Watcher(tmp_path, ROOMS)
    assert not robot.watch(4, error, noise)
    robot.put(DOOR)
    assert not robot.watch(2, error, noise)
    assert robot.watch(4, error, noise) == robot.edges_within(DOOR)
    robot.put(DOOR, away=True)
    assert not robot.watch(2, error, noise)


@pytest.mark.parametrize("error", ERRORS)
def test_a_robot_in_the_doorway_is_no_closure(tmp_path, error):
    robot = Watcher(tmp_path, ROOMS)
    for x, y, yaw in [(3.2, 1.5, 0), (3.3, 1.42, 0), (3.0, 1.5, 0.8), (3.2, 1.55, math.pi / 2)]:
        robot.stand(1, x, y, yaw)
        assert not robot.watch(30, error)


def test_nor_is_a_row_of_robots_shoulder_to_shoulder(tmp_path):
    robot = Watcher(tmp_path, HALL)
    for other in range(1, 5):
        robot.stand(other, 3.3, 0.3 + 0.5 * other)
    assert not robot.watch(60)


def test_nor_are_two_that_have_run_into_each_other(tmp_path):
    robot = Watcher(tmp_path, HALL)
    robot.stand(1, 2.64, 2.51, -0.98)
    robot.stand(2, 2.83, 2.12, 2.59)
    assert not robot.watch(90)


def test_nor_is_a_trolley_that_rolls_by(tmp_path):
    robot = Watcher(tmp_path, HALL)
    for step in range(8):
        robot.put((3 + 0.25 * step, 1, 3.5 + 0.25 * step, 2))
        assert not robot.watch(1)


def test_a_heap_with_no_flat_face_is_believed_in_the_end(tmp_path):
    robot = Watcher(tmp_path, HALL)
    for number in range(6):
        robot.put((3.2, 1.4, 4.0, 1.6), number, turn=number * math.pi / 6)
    assert not robot.watch(100)
    assert robot.watch(25) & robot.edges_within((3.2, 1.5, 3.3, 1.5))


@pytest.mark.parametrize("error", [(-1.0, 0.7, 0.6), (0.05, 0.2, -0.4), (-0.5, 0.5, -0.3)])
def test_a_lost_robot_sees_nothing(tmp_path, error):
    assert not Watcher(tmp_path, ROOMS).watch(30, error)


def test_a_false_report_is_corrected_at_a_glance(tmp_path):
    robot = Watcher(tmp_path, ROOMS)
    robot.ground.believe(frozenset(robot.edges_within(DOOR)))
    assert not robot.watch(1)


@pytest.mark.parametrize("seed", range(4))
def test_no_edge_that_touches_a_box_is_seen_open_nor_a_distant_one_closed(tmp_path, seed):
    robot, rng = Watcher(tmp_path, HALL), np.random.default_rng(seed)
    corner = rng.uniform((2, 1), (3.5, 2.5))
    box = (*corner, *corner + rng.permutation([rng.uniform(0.05, 1), rng.uniform(0.7, 1.5)]))
    robot.put(box)
    touching, near = robot.edges_within(box), robot.edges_within(box, 0.3)
    known = touching if seed % 2 else set()
    robot.ground.believe(frozenset(known))
    for x, y, yaw in rng.uniform((1, 0.3, -3), (6.3, 3.9, 3), (25, 3)):
        if not (box[0] - 0.25 < x < box[2] + 0.25 and box[1] - 0.25 < y < box[3] + 0.25):
            robot.stand(0, x, y, yaw)
            assert known <= robot.watch(4) <= near
    assert robot.ground.closed & touching
    assert len(robot.seen_open) > 50
    assert not robot.seen_open & touching


def test_a_robot_is_at_a_vertex_on_its_own_side_of_a_door(tmp_path):
    robot = Watcher(tmp_path, HALL)
    robot.put((2.7, 0, 2.75, 4.2))
    robot.stand(0, 3.2, 1.5, math.pi)
    robot.watch(4)
    assert robot.ground.centre(robot.ground.locate(2.98, 1.5)) == (3.3, 1.5)
    assert not robot.ground.is_clear((3.3, 1.5), (2.1, 2.1), 0)
    assert robot.ground.is_clear((3.3, 1.5), (4.5, 2.1), 0.22)
