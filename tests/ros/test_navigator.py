"""The navigator's answers to what Nav2 says, in memory."""

import numpy as np
import pytest

from gossip_player.agent.motion.behaviour import Job
from gossip_player.agent.navigation.navigator import HALT, Activity, Handling
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.coverage.graphs.graph import as_region
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.robot.bodies.ros.navigator import STUCK, TASK_TRIES, Nav2Navigator, Progress
from tests.motions import motion_in


class Corridor(Grid):
    def lay_bys(self, vertex):
        return np.array([9] if vertex == 2 else [], np.int32)


GRID = Corridor(Floor(np.ones((1, 10), bool), 1.0, (0.0, 0.0)))


class Rig:
    """A robot at vertex 0 that owns the first five, and a Nav2 that says what it is told to."""

    def __init__(self, then="park", grid=GRID):
        rng, home = np.random.default_rng(0), Territory.of(grid.graph, as_region(range(5)))
        self.motion = motion = motion_in(grid.graph, home, "boundary", rng=rng, then=then)
        handling = Handling(0.4, 0.22, 0.2, 2.0, 8.0)
        self.navigator = Nav2Navigator(grid, motion, handling, rng, self, self.show)
        self.sent, self.state, self.now, self.x, self.halts = [], Progress.NOT_TAKEN, 0.0, 0.5, 0
        self.lent = False

    def must_stand_by(self):
        return self.lent

    def send(self, pose):
        self.sent.append(int(pose.x))
        self.state = Progress.UNDER_WAY
        return True

    def progress(self):
        return self.state

    def show(self, territory, route, at):
        self.route = route

    def after(self, seconds, state=None, x=None):
        self.state, self.x = state or self.state, x or self.x
        for _ in range(seconds):
            self.now += 1
            self.halts += self.navigator.steer(self.now, Pose(self.x, 0.5, 0), False) == HALT


def test_nav2_is_left_to_its_recoveries_but_not_for_ever():
    rig = Rig()
    rig.after(int(STUCK))
    assert (rig.sent, rig.halts, rig.navigator.blockages) == ([4], 0, 0)
    rig.after(2)
    assert (rig.halts, rig.navigator.blockages) == (1, 1)


def test_a_trade_that_keeps_the_destination_keeps_the_goal():
    rig = Rig()
    rig.after(1)
    rig.motion.adopt(Territory.of(GRID.graph, as_region(range(2, 7))))
    rig.after(5)
    assert (rig.sent, rig.halts) == ([4], 0)


@pytest.mark.parametrize("state", [Progress.NOT_TAKEN, Progress.TAKEN_OVER])
def test_a_goal_that_did_not_fail_is_sent_again_for_as_long_as_it_takes(state):
    rig = Rig()
    rig.motion.serve(Job(7, 8, 0.0))
    for _ in range(10):
        rig.after(10, state)
    assert rig.sent == [8] * 10
    assert (rig.navigator.blockages, rig.navigator.outcomes) == (0, [])


def test_a_task_is_given_up_after_some_aborts():
    rig = Rig()
    rig.motion.serve(Job(7, 8, 0.0))
    rig.after(1)
    for _ in range(TASK_TRIES):
        assert not rig.navigator.outcomes
        rig.after(10, Progress.ABORTED)
    assert rig.navigator.outcomes == [(8, 7, "Nav2 could not reach it")]
    assert rig.sent[-1] < 5


@pytest.mark.parametrize(("x", "arrives"), [(7.8, True), (6.0, False)])
def test_success_short_of_the_goal_is_doubted(x, arrives):
    rig, job = Rig(), Job(7, 8, 60.0)
    rig.motion.serve(job)
    rig.after(1)
    rig.after(2, Progress.SUCCEEDED, x)
    assert (rig.sent, rig.navigator.outcomes) == ([8, 8], [])
    rig.after(1, Progress.SUCCEEDED)
    assert rig.navigator.outcomes == [(7, 8.0)] * arrives


def test_a_patrol_passes_through_its_stops_without_halting():
    rig = Rig("patrol")
    rig.motion.park(True)
    rig.after(2)
    for _ in range(8):
        rig.after(2, x=rig.sent[-1] + 0.9)
    assert set(rig.sent) == set(range(5))
    assert set(np.diff(rig.sent)) == {-1, 1}
    assert (rig.halts, len(rig.route)) == (0, 9)


def test_a_robot_parked_in_a_doorway_clears_it_and_comes_back():
    rig = Rig()
    rig.motion.park(True)
    rig.after(1)
    rig.after(1, Progress.SUCCEEDED, 2.5)
    assert rig.navigator.activity is Activity.PARKED
    rig.after(60)
    rig.after(1, Progress.SUCCEEDED, 9.5)
    rig.after(40)
    assert rig.sent == [2, 9, 2]


def test_a_stop_that_nav2_ends_short_of_is_skipped_and_not_counted_as_visited():
    rig = Rig("patrol")
    rig.motion.park(True)
    rig.after(2)
    for _ in range(3):
        rig.after(1, Progress.SUCCEEDED, 0.9)
    assert rig.navigator.outcomes == [(1, None, "Nav2 stopped short of it")]
    assert 1 not in rig.navigator.visited and not rig.navigator.blockages


def test_while_it_stands_by_it_is_not_stuck_and_keeps_its_task():
    rig = Rig()
    rig.motion.serve(Job(7, 8, 0.0))
    rig.after(1)
    rig.lent = True
    rig.after(1000, Progress.ABORTED, 3.5)
    assert (rig.sent, rig.route, rig.navigator.activity) == ([8], None, Activity.PAUSED)
    assert (rig.navigator.blockages, rig.navigator.outcomes, rig.navigator.stuck) == (0, [], False)
    rig.lent = False
    rig.after(1)
    assert rig.route == [3, 4, 5, 6, 7, 8]
    rig.after(1, Progress.SUCCEEDED, 8.5)
    assert rig.navigator.outcomes == [(7, 8.0)]


def test_a_parked_robot_that_was_driven_off_is_not_parked_until_it_is_back():
    rig = Rig()
    rig.motion.park(True)
    rig.after(1)
    rig.after(1, Progress.SUCCEEDED, 2.5)
    rig.lent = True
    rig.after(5, x=8.5)
    rig.lent = False
    rig.after(1)
    assert (rig.sent, rig.navigator.activity) == ([2, 2], Activity.DRIVING)


def test_a_stop_within_nav2s_usual_tolerance_is_visited_even_from_outside_its_cell():
    rig = Rig("patrol", Grid(Floor(np.ones((1, 10), bool), 0.4, (0.0, 0.3))))
    rig.motion.park(True)
    rig.after(2, x=0.2)
    rig.after(3, Progress.SUCCEEDED, 0.35)
    assert (rig.navigator.visited, rig.navigator.outcomes) == ([0, 1], [])


@pytest.mark.parametrize("job", [None, Job(7, 4, 0.0)])
def test_a_robot_that_only_has_to_wait_does_so_beside_whoever_has_its_spot(job):
    rig = Rig()
    if job:
        rig.motion.serve(job)
    rig.after(1)
    rig.after(5, x=3.8)
    assert (rig.sent, rig.navigator.blockages) == ([4], 0)
    assert rig.navigator.arrivals == rig.halts == (0 if job else 1)


class Passage(Grid):
    def lay_bys(self, vertex):
        return np.array([0] if vertex > 2 else [], np.int32)


def test_blocked_in_a_passage_it_backs_out_waits_and_keeps_its_task():
    rig = Rig(grid=Passage(GRID.cells))
    rig.motion.serve(Job(7, 9, 0.0))
    rig.after(1, x=6.5)
    rig.after(2, Progress.ABORTED)
    assert rig.sent[1] in (0, 1)
    rig.after(3, Progress.SUCCEEDED, rig.sent[1] + 0.5)
    assert (len(rig.sent), rig.navigator.activity) == (2, Activity.STANDING_ASIDE)
    rig.after(24)
    assert (rig.sent[2:], rig.navigator.outcomes) == ([9], [])


def test_giving_way_does_not_renew_a_tasks_tries():
    rig = Rig(grid=Passage(GRID.cells))
    rig.motion.serve(Job(7, 9, 0.0))
    for _ in range(TASK_TRIES):
        rig.after(30, x=6.5)
        assert (rig.sent[-1], rig.navigator.outcomes) == (9, [])
        rig.after(2, Progress.ABORTED)
        rig.after(1, Progress.SUCCEEDED, rig.sent[-1] + 0.5)
    assert rig.navigator.outcomes == [(9, 7, "Nav2 could not reach it")]
