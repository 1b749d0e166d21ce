import itertools
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from gossip_player.base.errors import InputError
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.medians.lower_bound import MAX_ROUNDS, lower_bounds, proven_by
from tests.brute_force import Reference
from tests.graphs import KINDS, open_floor, random_graph


def costs_of(graph):
    """[site, vertex] is the distance times phi."""
    return Reference.of(graph).distances(np.arange(len(graph))) * graph.phi


def checked(graph, robots, prices):
    gains = np.minimum(costs_of(graph) - prices, 0).sum(1)
    return (prices.sum() + np.sort(gains)[:robots].sum()) / graph.phi.sum()


def linear_programme(graph, robots):
    size = len(graph)
    each, ones = sparse.eye(size), np.ones((size, 1))
    only_if_open = sparse.hstack([sparse.eye(size**2), -sparse.kron(each, ones)])
    totals = sparse.block_diag([sparse.kron(ones.T, each), ones.T])
    objective = np.append(costs_of(graph), np.zeros(size))
    solved = linprog(objective, only_if_open, np.zeros(size**2), totals, [1] * size + [robots])
    return solved.fun / graph.phi.sum()


def last(bounds):
    return list(bounds)[-1]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_any_prices_prove_what_all_distances_say(kind, seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, 300, kind)
    prices = rng.normal(1, 1, len(graph)) * rng.choice([0, 1, 30], len(graph), p=[0.3, 0.69, 0.01])
    for robots in (1, 7, 300):
        assert proven_by(graph, robots, prices) == pytest.approx(checked(graph, robots, prices))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("robots", [1, 2, 3, 11])
def test_no_bound_exceeds_the_optimum_even_by_rounding(kind, robots):
    graph = random_graph(np.random.default_rng(robots), 12, kind)
    costs = costs_of(graph)
    choices = itertools.combinations(range(12), robots)
    optimum = min(costs[list(sites)].min(0).sum() for sites in choices) / graph.phi.sum()
    assert 0.9 * optimum < last(lower_bounds(graph, robots, range(robots))).value <= optimum


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("robots", [2, 6, 25])
def test_from_bad_centroids_it_reaches_the_linear_programme(kind, robots):
    graph = random_graph(np.random.default_rng(robots), 70, kind)
    bound = last(lower_bounds(graph, robots, range(robots)))
    assert 0.999 <= bound.value / linear_programme(graph, robots) <= 1 + 1e-7


def test_every_bound_on_the_way_is_proven_and_the_run_repeats():
    graph = random_graph(np.random.default_rng(0), 200, "lengths and phi")
    bounds = list(lower_bounds(graph, 5, range(5)))
    values = [bound.value for bound in bounds]
    assert 2 < len(values) < MAX_ROUNDS
    assert values == sorted(values)
    assert values == pytest.approx([checked(graph, 5, bound.prices) for bound in bounds])
    assert np.array_equal(last(lower_bounds(graph, 5, range(5))).prices, bounds[-1].prices)


def test_little_memory_is_kept_to_and_costs_little_tightness():
    graph, memory = open_floor(30, 40).graph, 1_000_000  # all lists would take 11 MB
    roomy = last(lower_bounds(graph, 3, [0, 1, 2]))
    tracemalloc.start()
    for bound in lower_bounds(graph, 3, [0, 1, 2], memory):  # noqa: B007
        pass
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak <= memory
    assert bound.value == pytest.approx(checked(graph, 3, bound.prices))
    assert bound.value >= 0.99 * roomy.value


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_the_units_do_not_matter(unit):
    graph = random_graph(np.random.default_rng(1), 60, "lengths and phi")
    scaled = Graph.from_edges(60, np.array(graph.edges()) * [1, 1, unit], graph.phi * unit)
    expected = last(lower_bounds(graph, 4, range(4))).value
    assert last(lower_bounds(scaled, 4, range(4))).value / unit == pytest.approx(expected, rel=1e-3)


def test_a_robot_on_every_vertex_costs_nothing():
    assert last(lower_bounds(open_floor(1, 3).graph, 3, [0, 1, 2])).value == 0


@pytest.mark.parametrize("centroids", [[], [-1], [4], [0, 1, 2], [0]])
def test_centroids_that_are_no_solution_are_refused(centroids):
    with pytest.raises(InputError):
        next(lower_bounds(Graph.from_edges(4, [(0, 1, 1), (2, 3, 1)]), 2, centroids))
