"""What is wall in a world, by Stage's rules, for the map reader and for the server."""

import numpy as np
import pytest

from gossip_player.base.pose import Pose
from gossip_player.maps.reader import MapOptions, read_map
from gossip_player.player.files.world import read_world
from gossip_player.server.space import Space
from tests.support import DATA

CASES = DATA / "cases" / "stage"
PEN = "model(size [8 4 1] boundary 1)\n"
ROBOT = """position(name "r" pose [-2 0 {lift} 0] size [0.4 0.4 {height}]
  ranger(size [0.1 0.1 0] sensor(pose [0 0 -0.1 0] size [0 0 0] range [0 20])))
"""


def passes(path, y=0.0):
    """Whether the server's robot drives across x = 0, and whether its beam does."""
    space = Space(read_world(path))
    body = next(body for body in space.bodies if body.model.kind == "position")
    space.put(body, start := Pose(-2, y, 0))
    beams = [part.z + s.z for part in body.model.children for s in part.sensors] or [0.2]
    [[reach], _] = space.cast(body, start, beams[0], 0.1, np.array([[1.0], [0.0]]), 20)
    return space.move(body, Pose(4, 0, 0)), reach > 3


@pytest.mark.parametrize("case", ["lintel", "boundary"])
def test_a_door_under_a_lintel_or_in_a_model_with_boundary_is_open(case):
    path = CASES / f"{case}.world"
    assert read_map(path, MapOptions()).grid.frame.area == pytest.approx(192, abs=1)
    assert passes(path) == (True, True) and passes(path, y=3) == (False, False)


@pytest.mark.parametrize(
    ("bottom", "top", "keys", "lift", "height", "drives", "sees_past"),
    [
        (0.5, 0.6, "", 0, 0.3, True, True),  # a table top
        (1.2, 1.3, "", 0, 1.5, False, True),  # a beam, for a tall robot
        (0, 0.01, "obstacle_return 0", 0, 0.3, True, True),  # a painted line
        (0, 0.01, "", 0, 0.3, False, True),  # in Stage a solid sill stops a robot
        (0, 0.01, "", 0.02, 0.3, True, True),  # unless the robot clears it
        (-0.2, -0.1, "", 0, 0.3, True, True),  # sunk into the ground
        (0, 1, "obstacle_return 0", 0, 0.3, True, False),  # a curtain
        (0, 1, "ranger_return -1", 0, 0.3, False, True),  # glass
    ],
)
def test_a_block_is_wall_if_it_stops_the_robot_or_its_beam(
    tmp_path, bottom, top, keys, lift, height, drives, sees_past
):
    strip = f"model(pose [0 0 {bottom} 0] size [0.2 4 {top - bottom}] {keys})\n"
    (path := tmp_path / "a.world").write_text(PEN + strip + ROBOT.format(lift=lift, height=height))
    assert passes(path) == (drives, sees_past)
    area = read_map(path, MapOptions()).grid.frame.area
    assert area == pytest.approx(32 if drives and sees_past else 15.6, abs=0.6)


def test_without_robots_a_mat_and_a_roof_are_floor(tmp_path):
    mat = "model(size [2 2 0.01] obstacle_return 0) model(pose [2 0 1 0] size [1 1 1])"
    (path := tmp_path / "a.world").write_text(PEN + mat)
    assert read_map(path, MapOptions()).grid.frame.area == pytest.approx(32, abs=0.6)
