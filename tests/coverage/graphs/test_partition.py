import itertools

import numpy as np
import pytest

import gossip_player
from gossip_player.base.errors import InputError
from gossip_player.coverage.graphs.graph import Graph, as_region
from gossip_player.coverage.graphs.partition import Partition, voronoi
from gossip_player.coverage.graphs.territory import Territory, h_one, open_boundary
from tests.brute_force import Reference
from tests.graphs import KINDS, open_floor, random_graph, random_partition


def test_the_two_by_five_grid_has_one_pairwise_optimal_cost_among_its_equilibria():
    graph = open_floor(2, 5).graph
    found = set()
    for rest in itertools.product([0, 1], repeat=9):
        try:
            partition = Partition(graph, np.array([0, *rest]))
        except InputError:
            continue
        if any(rest) and partition.is_centroidal_voronoi():
            found.add((round(partition.cost, 9), partition.is_pairwise_optimal()))
        elif any(rest):
            assert not partition.is_pairwise_optimal()
    # The paper draws the last three; its definition also admits 1.3, through tied vertices.
    assert found == {(1.3, False), (1.2, False), (1.1, False), (1.0, True)}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_costs_centroids_and_optimality_match_brute_force(kind, seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, int(rng.integers(5, 120)), kind)
    partition, reference = random_partition(rng, graph, 4), Reference.of(graph)
    for territory in partition.territories.values():
        centroid, cost = reference.centroid(territory.vertices)
        assert (territory.centroid, territory.cost) == (centroid, pytest.approx(cost))
        corner = territory.vertices[-1]
        expected = reference.h_one(corner, territory.vertices)
        assert h_one(graph, corner, territory.vertices) == pytest.approx(expected)
    assert partition.cost == pytest.approx(reference.expected_cost(partition.owner))
    assert partition.is_pairwise_optimal() == reference.is_pairwise_optimal(partition.owner)


@pytest.mark.parametrize("kind", KINDS)
def test_voronoi_gives_each_vertex_to_the_lowest_of_the_nearest_robots(kind):
    graph = random_graph(np.random.default_rng(1), 80, kind)
    starts = [70, 3, 41, 12]
    distances = Reference.of(graph).distances(np.arange(80))[starts]
    assert voronoi(graph, starts).tolist() == distances.round(9).argmin(0).tolist()


def test_the_open_boundary_leaves_out_walls():
    graph = open_floor(2, 4).graph
    assert open_boundary(graph, as_region([0, 1, 4, 5, 6])).tolist() == [1, 6]


def test_a_split_territory_is_refused():
    with pytest.raises(InputError, match="not connected"):
        Territory.of(open_floor(1, 4).graph, as_region([0, 2]))


def test_loops_go_and_the_shortest_repeated_edge_stays():
    graph = Graph.from_edges(3, [(0, 1, 5), (1, 0, 2), (1, 1, 1), (2, 1, 3)])
    assert graph.edges() == [(0, 1, 2.0), (1, 2, 3.0)]


@pytest.mark.parametrize(
    ("edges", "phi", "complaint"),
    [
        ([(0, 1, 0)], None, "positive"),
        ([(0, 1, float("nan"))], None, "positive"),
        ([(0, 2, 1)], None, "from 0 to 1"),
        ([(0, 1, 1)], [1, 0], "phi"),
        ([(0, 1, 1)], [1], "phi"),
    ],
)
def test_bad_graphs_are_refused(edges, phi, complaint):
    with pytest.raises(InputError, match=complaint):
        Graph.from_edges(2, edges, phi)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (("00000", "11111"), (1.2, True, False)),
        (("00011", "00011"), (1.1, True, False)),
        (("00011", "00111"), (1.0, True, True)),
        (("01111", "11111"), (1.4, False, False)),
    ],
)
def test_users_can_evaluate_the_papers_figure(rows, expected):
    found = gossip_player.evaluate(np.ones((2, 5), bool), [int(mark) for mark in "".join(rows)])
    assert (found.cost, found.centroidal_voronoi, found.pairwise_optimal) == expected
