import numpy as np
import pytest

from gossip_player.base.errors import InputError
from gossip_player.coverage.cells.grid import Floor, Grid
from tests.graphs import drawn


@pytest.mark.parametrize("cell", [0.07, 0.1, 0.25, 0.4, 0.55])
def test_a_cell_is_free_exactly_when_it_overlaps_no_wall_pixel(cell):
    floor = Floor(np.random.default_rng(0).random((23, 31)) > 0.03, 0.1, (-1.0, 2.0))
    cells = floor.coarsened(cell)
    walls = (np.argwhere(~floor.free)[:, ::-1] + 0.5) * 0.1 + floor.origin
    for (row, column), free in np.ndenumerate(cells.free):
        centre = (np.array([column, row]) + 0.5) * cell + cells.origin
        overlaps = (np.abs(walls - centre) < (cell + 0.1) / 2 - 1e-9).all(1)
        assert free == (not overlaps.any())


def test_a_thin_wall_separates_cells():
    free = np.ones((8, 16), bool)
    free[:, 7] = False
    assert not Grid(Floor(free, 0.1, (0, 0)).coarsened(0.4)).graph.is_connected()


@pytest.mark.parametrize(("cell", "complaint"), [(9, "larger than the map"), (1e-5, "more than")])
def test_absurd_cells_are_refused(cell, complaint):
    with pytest.raises(InputError, match=complaint):
        Floor(np.ones((8, 8), bool), 0.1, (0, 0)).coarsened(cell)


def test_a_pose_inside_a_wall_stays_on_the_side_it_came_from():
    grid = drawn(".....", "..#..", "..#..", "..#..", "..#..")
    west, east = grid.locate(1.5, 0.5), grid.locate(3.5, 0.5)
    assert grid.locate(2.7, 0.5) == east
    assert grid.locate(2.7, 0.5, previous=west) == west
    assert grid.locate(2.3, 0.5, previous=east) == east
    assert grid.centre(grid.locate(-40, 2.4)) == (0.5, 2.5)


def test_a_line_is_clear_only_with_room_for_the_body():
    grid = drawn("....", "..#.", "....")
    assert grid.is_clear((0.5, 0.5), (3.5, 0.5), 0.45)
    assert not grid.is_clear((0.5, 0.5), (3.5, 2.5), 0.1)
    assert grid.is_clear((0.5, 0.5), (1.8, 2.5), 0.3)
    assert not grid.is_clear((1.5, 1.5), (2.5, 2.5), 0.3)
