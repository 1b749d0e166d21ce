"""Fitted cells on random floors, against exact geometry from shapely."""

import math

import numpy as np
import pytest
import shapely

from gossip_player.agent.motion.routes import shortest_route
from gossip_player.agent.navigation.waypoints import waypoints
from gossip_player.coverage.cells.fitted import FittedCells
from gossip_player.coverage.cells.free_space import Room
from gossip_player.coverage.cells.grid import Floor
from gossip_player.coverage.cells.pixels import wall_gaps

PIXEL = 0.1


def random_floor(rng):
    """Walls with doors of many widths, slanted walls and clutter."""
    free = np.ones((40, 52), bool)
    for _ in range(3):
        wall = free[rng.integers(40)] if rng.random() < 0.5 else free[:, rng.integers(52)]
        wall[:] = False
        door = rng.integers(len(wall))
        wall[door : door + rng.integers(1, 10)] = True
    start, end = rng.uniform(0, 39, (2, 2))
    free[tuple(np.linspace(start, end, 200).astype(int).T)] = False
    return free & (rng.random(free.shape) > 0.004)


def ground_of(free):
    walls = [shapely.box(x, y, x + 1, y + 1) for y, x in np.argwhere(~free)]
    pixels = shapely.box(0, 0, *free.shape[::-1]) - shapely.union_all(walls)
    return shapely.transform(pixels, lambda points: points * PIXEL)


def parts_for(ground, radius, xy):
    """Which part of the space that a disc's centre can be in holds each point, or -1."""
    numbers = np.full(len(xy), -1)
    for number, part in enumerate(shapely.get_parts(ground.buffer(-radius, quad_segs=32))):
        numbers[shapely.intersects_xy(part, *xy.T)] = number
    return numbers


@pytest.mark.parametrize("density", [1, 2])
def test_gaps_are_the_distances_to_the_nearest_wall(density):
    free = random_floor(np.random.default_rng(0))
    gaps, ground = wall_gaps(free, density) * PIXEL / 2, ground_of(free)
    squares = np.argwhere(gaps >= 0)[:, ::-1]
    points = shapely.points((squares / 2 if density == 2 else squares + 0.5) * PIXEL)
    exact = shapely.distance(points, ground.boundary) * shapely.intersects(ground, points)
    assert gaps.ravel() == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_places_are_connected_exactly_when_the_robot_can_get_from_one_to_the_other(seed):
    rng = np.random.default_rng(seed)
    free, radius, side = random_floor(rng), rng.uniform(0.06, 0.36), int(rng.integers(1, 30))
    room, ground = Room.of(Floor(free, PIXEL, (0.0, 0.0)), radius), ground_of(free)
    cells = FittedCells.of(room, room.points.free, side)
    parts = cells.graph.parts()
    # Every vertex is a place to stand, and no passage is open that is too narrow.
    truth = parts_for(ground, radius * 0.999, cells.xy)
    assert truth.min() >= 0
    assert len(set(zip(parts, truth, strict=True))) == len(set(parts))
    # No passage is shut that has a quarter of a pixel to spare.
    places = rng.uniform(0, 1, (400, 2)) * (5.2, 4)
    truth = parts_for(ground, radius + PIXEL / 4, places)
    found = [parts[cells.locate(x, y)] for x, y in places[truth >= 0]]
    assert len(set(zip(found, truth[truth >= 0], strict=True))) == len(set(truth) - {-1})
    # All that the body can cover has an owner, and weighs what it measures.
    covered = ground.buffer(-radius - PIXEL / 4).buffer(radius)
    centres = room.floor.centres(free)
    assert cells.frame.free[free][shapely.contains_xy(covered, *centres.T)].all()
    assert cells.graph.phi.sum() * cells.side**2 == pytest.approx(cells.frame.area, rel=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_waypoints_lead_round_the_walls_inside_large_cells(seed):
    rng = np.random.default_rng(seed)
    free = random_floor(rng)
    room, ground = Room.of(Floor(free, PIXEL, (0.0, 0.0)), 0.2), ground_of(free)
    cells = FittedCells.of(room, room.points.free, int(rng.integers(5, 16)))
    parts = cells.graph.parts()
    for a, b in rng.choice(np.flatnonzero(parts == np.bincount(parts).argmax()), (5, 2)).tolist():
        points = waypoints(cells, shortest_route(cells.graph, a, b), 2.0, 0.2)
        path = shapely.LineString([cells.centre(a), *points])
        assert points[-1] == cells.centre(b) and ground.covers(path)
        assert path.distance(ground.boundary) > 0.2 - PIXEL * 0.75


def test_open_floor_gives_the_papers_grid():
    room = Room.of(Floor(np.ones((60, 60), bool), 0.05, (0.0, 0.0)), 0.1)
    cells = FittedCells.of(room, room.points.free, 12)
    middle = cells.locate(1.5, 1.5)
    assert (len(cells.graph), cells.centre(middle), cells.graph.phi[middle]) == (25, (1.5, 1.5), 1)
    assert cells.graph.distances_from(middle)[cells.locate(0.9, 2.1)] == pytest.approx(1.2)
    assert cells.frame.free.all() and math.isclose(cells.graph.phi.sum(), 25)
