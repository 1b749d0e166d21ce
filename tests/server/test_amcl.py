import math

import numpy as np
import pytest
from scipy.stats import chi2

from gossip_player.base.pose import Pose
from gossip_player.player.wire import messages as m
from gossip_player.server.machine import Machine
from gossip_player.server.particle_filter import samples_needed
from tests.support import body_of, opened, room

DRIFTING = 'localization "odom"', 'localization "odom" odom_error [0.03 0 0 2]'
TOUR = [(-2, -3), (3, -4), (4, 0), (2, 3), (-3, 3), (-4, -1)]


@pytest.mark.parametrize("seed", range(3))
def test_the_estimate_holds_while_odometry_drifts(tmp_path, seed):
    machine = Machine(room(tmp_path, world=DRIFTING), seed=seed)
    wheels, planner, estimate = (opened(machine, "position2d", index) for index in range(3))
    truth, errors, drifts = body_of(machine, "r0"), [], []
    for goal in TOUR:
        planner.command(m.PoseCommand((*goal, 0), (0, 0, 0), 1))
        while math.dist(estimate.pose[:2], goal) > 0.25:
            machine.step()
            errors.append(math.dist(estimate.pose[:2], truth.pose[:2]))
            drifts.append(math.dist(Pose(-4, -2, 0).then(wheels.pose)[:2], truth.pose[:2]))
            assert machine.time < 600
    assert max(drifts) > 0.5
    assert np.mean(errors) < 0.15


def test_it_corrects_a_wrong_first_guess_and_then_needs_fewer_particles(tmp_path):
    machine = Machine(room(tmp_path, cfg=("[-4 -2 0]", "[-3.3 -1.4 10]")))
    wheels, estimate = opened(machine, "position2d", 0), opened(machine, "position2d", 2)
    assert len(estimate.filter.particles) == 2000
    wheels.command(m.VelocityCommand((0.2, 0, 0.3), 1))
    for _ in range(60):
        machine.step()
    assert math.dist(estimate.pose[:2], body_of(machine, "r0").pose[:2]) < 0.1
    assert 100 <= len(estimate.filter.particles) < 1500


def test_it_believes_its_map_and_not_the_true_pose(tmp_path):
    shifted = "resolution 0.15", "resolution 0.15 origin [-5.5 -6]"
    machine = Machine(room(tmp_path, cfg=shifted))
    wheels, estimate = opened(machine, "position2d", 0), opened(machine, "position2d", 2)
    wheels.command(m.VelocityCommand((0.1, 0, 0.5), 1))
    for _ in range(100):
        machine.step()
    assert estimate.pose.x - body_of(machine, "r0").pose.x == pytest.approx(0.5, abs=0.1)


def test_it_is_not_dragged_away_by_wheels_spinning_against_a_wall(tmp_path):
    machine = Machine(room(tmp_path))
    wheels, estimate = opened(machine, "position2d", 0), opened(machine, "position2d", 2)
    wheels.command(m.VelocityCommand((-0.3, 0, 0), 1))
    for _ in range(150):
        machine.step()
    assert wheels.stalled
    assert math.dist(estimate.pose[:2], body_of(machine, "r0").pose[:2]) < 0.2


def test_a_first_guess_over_several_bins_is_one_hypothesis_with_its_spread(tmp_path):
    estimate = opened(Machine(room(tmp_path)), "position2d", 2)
    estimate.filter.scatter(Pose(1, 2, math.pi), np.diag([0.09, 0.04, 0.01]))
    x, y, yaw, xx, yy, aa, *_, weight = estimate.filter.hypotheses()[0]
    assert (x, y, abs(yaw), weight) == pytest.approx((1, 2, math.pi, 1), abs=0.03)
    assert (xx, yy, aa) == pytest.approx((0.09, 0.04, 0.01), rel=0.15)


@pytest.mark.parametrize("bins", [5, 30, 500])
def test_the_sample_count_is_the_chi_square_bound(bins):
    exact = chi2.ppf(0.99, bins - 1) / (2 * 0.05)
    assert samples_needed(bins, 0.05, 2.3263) == pytest.approx(exact, rel=0.01)
