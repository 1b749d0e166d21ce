import itertools
import math
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from gossip_player.agent.motion.routes import Router
from gossip_player.agent.navigation.waypoints import waypoints
from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.coverage.graphs.graph import as_region
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.rules.errand import HOME, Errand
from tests.brute_force import Reference
from tests.graphs import KINDS, open_floor, random_graph, random_partition
from tests.motions import motion_in

FLOOR = open_floor(3, 6).graph
WEST = Territory.of(FLOOR, as_region([0, 1, 2, 6, 7, 8, 12, 13, 14]))


def motion(destinations="uniform"):
    return motion_in(FLOOR, WEST, destinations)


@pytest.mark.parametrize(
    ("destinations", "allowed"), [("uniform", set(WEST.vertices)), ("boundary", {2, 8, 14})]
)
def test_destinations_are_drawn_evenly(destinations, allowed):
    robot, drawn = motion(destinations), Counter()
    for _ in range(900):
        robot.depart()
        drawn[robot.route[-1]] += 1
    assert set(drawn) == allowed
    assert stats.chisquare(list(drawn.values())).pvalue > 0.01


@pytest.mark.parametrize("kind", KINDS)
def test_routes_go_home_through_the_graph_then_take_a_shortest_path_inside(kind):
    rng = np.random.default_rng(4)
    graph = random_graph(rng, 70, kind)
    territory, reference = random_partition(rng, graph, 3).territories[0], Reference.of(graph)
    own = territory.vertices.tolist()
    anywhere, inside = reference.distances(np.arange(70)), reference.distances(own)
    lengths = {frozenset(edge[:2]): edge[2] for edge in graph.edges()}

    def length(path):
        return sum(lengths[frozenset(step)] for step in itertools.pairwise(path))

    for start in range(70):
        goal = int(rng.choice(own))
        route = Router(graph, territory).route(start, goal)
        home = next(place for place, vertex in enumerate(route) if vertex in own)
        assert (route[0], route[-1]) == (start, goal)
        assert set(route[home:]) <= set(own)
        assert length(route[: home + 1]) == pytest.approx(anywhere[start, own].min())
        assert length(route[home:]) == pytest.approx(
            inside[own.index(route[home]), own.index(goal)]
        )


def test_a_robot_that_gave_away_its_vertex_stops_waiting_and_goes_home():
    robot = motion()
    robot.depart()
    robot.arrive(10.0)
    robot.me.at = 2
    robot.adopt(Territory.of(FLOOR, as_region([0, 1, 2])))
    assert (robot.route, robot.wait_until) == ([], 13.5)
    robot.adopt(Territory.of(FLOOR, as_region([5, 11])))
    assert robot.route[:4] == [2, 3, 4, 5]


@pytest.mark.parametrize("seed", range(5))
def test_waypoints_are_spaced_and_never_cut_a_corner(seed):
    rng = np.random.default_rng(seed)
    grid = Grid(Floor(rng.random((20, 20)) > 0.15, 0.6, (0.0, 0.0)))
    grid = grid.keeping(np.isfinite(grid.graph.distances_from(170)))
    everything = Territory.of(grid.graph, as_region(range(len(grid.graph))))
    route = Router(grid.graph, everything).route(0, len(grid.graph) - 1)
    points = [grid.centre(0), *waypoints(grid, route, spacing=2.0, radius=0.25)]
    assert points[-1] == grid.centre(route[-1])
    assert len(points) < 0.75 * len(route)
    rim = 0.24 * np.exp(1j * np.linspace(0, math.tau, 24))
    for a, b in itertools.pairwise(points):
        assert math.dist(a, b) <= 2.0
        body = (np.linspace(complex(*a), complex(*b), 40)[:, None] + rim).ravel()
        assert grid.cells.free[(body.imag // 0.6).astype(int), (body.real // 0.6).astype(int)].all()


def test_a_widening_search_alternates_with_home_and_comes_to_cover_the_map():
    line = open_floor(1, 40).graph
    home = Territory.of(line, as_region([0, 1, 2]))
    robot = motion_in(line, home, "boundary", reach=4)
    robot.adopt(home, Errand((HOME, (3,)), widening=True))
    destinations = []
    for _ in range(800):
        robot.depart()
        destinations.append(robot.route[-1])
    assert set(destinations[::2]) == {2}
    assert max(destinations[:4]) <= 3 + 4
    assert set(destinations[1::2]) == set(range(40))
