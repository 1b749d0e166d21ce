"""Closures read from a costmap, in memory."""

from dataclasses import replace

import numpy as np
import pytest

from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.robot.bodies.ros.costmap import STAYS_FOR, CostmapReader

FLOOR = Floor(np.pad(np.ones((36, 120), bool), 2), 0.05, (-0.1, -0.1))
GRID = Grid(Floor(np.ones((3, 10), bool), 0.6, (0.0, 0.0)))
ACROSS = {(4, 5), (14, 15), (24, 25)}


def with_marks(rows, columns):
    free = FLOOR.free.copy()
    free[rows, columns] = False
    return replace(FLOOR, free=free)


def after(seconds, costmap, closed=frozenset()):
    reader = CostmapReader(GRID, FLOOR, 0.22)
    return [reader.read(now, 2.1 + 0.9j, costmap, closed) for now in range(int(seconds) + 1)][-1]


def test_a_barrier_closes_the_edges_across_it_once_it_has_stayed():
    barrier = with_marks(slice(None), 62)
    assert after(STAYS_FOR - 1, barrier).closed == set()
    assert after(STAYS_FOR, barrier).closed == ACROSS


@pytest.mark.parametrize("marks", [(slice(16, 25), slice(60, 64)), (slice(0, 5), slice(None))])
def test_a_robot_or_a_wall_seen_a_little_off_closes_nothing(marks):
    assert after(60, with_marks(*marks)).closed == set()


def test_an_edge_opens_when_its_marks_have_gone():
    assert after(1, with_marks(slice(None), 62), frozenset(ACROSS)).opened == set()
    assert after(1, FLOOR, frozenset(ACROSS | {(8, 9)})).opened == ACROSS
