import tracemalloc

import numpy as np
import pytest

from gossip_player.coverage.graphs.graph import Graph, as_region
from gossip_player.coverage.graphs.partition import Partition, voronoi
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.coverage.splits.pairwise import Budget, pairwise_split
from tests.brute_force import Reference
from tests.graphs import KINDS, open_floor, random_graph, random_partition


def after(graph, pair, split):
    return pair if split.regions is None else [Territory.of(graph, r) for r in split.regions]


def total(pair):
    return sum(territory.cost for territory in pair)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(10))
def test_the_rule_gives_the_same_regions_as_the_papers_loop(kind, seed):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, int(rng.integers(4, 19)), kind)
    partition = random_partition(rng, graph, 3)
    i, j = partition.adjacent_pairs()[0]
    pair = partition.territories[i], partition.territories[j]
    regions, cost = Reference.of(graph).papers_loop(*(t.vertices.tolist() for t in pair))
    new = after(graph, pair, pairwise_split(graph, *pair, match_sides=False))
    assert tuple(t.vertices.tolist() for t in new) == regions
    assert total(new) == pytest.approx(cost)


@pytest.mark.parametrize("memory", [0, 10**8])
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_large_unions_reach_the_optimum_in_any_memory(kind, seed, memory):
    rng = np.random.default_rng(seed)
    graph = random_graph(rng, int(rng.integers(60, 300)), kind)
    pair = list(random_partition(rng, graph, 2).territories.values())
    new = after(graph, pair, pairwise_split(graph, *pair, budget=Budget(memory=memory)))
    assert total(new) == pytest.approx(Reference.of(graph).best_pair_cost(np.arange(len(graph))))


@pytest.mark.parametrize("budget", [Budget(work=1), Budget(work=50), Budget(None, lambda: True)])
@pytest.mark.parametrize("kind", KINDS)
def test_a_truncated_search_resumes_and_ends_at_the_optimum(kind, budget):
    rng = np.random.default_rng(3)
    graph = random_graph(rng, 400 if budget.out_of_time else 70, kind)
    pair = list(random_partition(rng, graph, 2).territories.values())
    frontier, costs = None, [total(pair)]
    while len(costs) < 2000:
        split = pairwise_split(graph, *pair, budget=budget, resume=frontier)
        pair, frontier = after(graph, pair, split), split.frontier
        costs.append(total(pair))
        if frontier is None:
            break
    assert frontier is None
    assert len(costs) > 2
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == pytest.approx(Reference.of(graph).best_pair_cost(np.arange(len(graph))))


def test_memory_stays_linear_past_the_budget():
    graph = open_floor(60, 60).graph
    pair = list(Partition(graph, voronoi(graph, [0, 1])).territories.values())
    tracemalloc.start()
    split = pairwise_split(graph, *pair, budget=Budget(work=2000, memory=0))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert split.regions is not None
    assert peak < 500 * len(graph)  # a distance matrix would take 7,200 bytes a vertex


def test_robots_keep_their_sides_unless_told_not_to():
    graph = open_floor(1, 10).graph
    pair = Territory.of(graph, as_region([8, 9])), Territory.of(graph, as_region(range(8)))
    assert 9 in pairwise_split(graph, *pair).regions[0]
    assert 0 in pairwise_split(graph, *pair, match_sides=False).regions[0]


def test_a_tied_vertex_goes_to_the_lower_robot_on_either_side():
    graph = Graph.from_edges(5, [(v, v + 1, 1) for v in range(4)], phi=[1, 9, 1, 9, 1])
    for own, rest in [([0], [1, 2, 3, 4]), ([4], [0, 1, 2, 3])]:
        pair = Territory.of(graph, as_region(own)), Territory.of(graph, as_region(rest))
        assert {2, *own} < set(pairwise_split(graph, *pair).regions[0])


def test_robots_that_are_not_adjacent_change_nothing():
    graph = open_floor(1, 10).graph
    pair = Territory.of(graph, as_region([0])), Territory.of(graph, as_region(range(2, 10)))
    assert pairwise_split(graph, *pair) == (None, None)


@pytest.mark.parametrize("seed", range(10))
def test_rounding_never_reopens_a_settled_pair(seed):
    rng = np.random.default_rng(seed)
    edges = [(a, b, rng.choice([0.1, 0.2, 0.3])) for a, b, _ in open_floor(6, 6).graph.edges()]
    graph = Graph.from_edges(36, edges, phi=np.full(36, 0.7))
    pair = list(random_partition(rng, graph, 2).territories.values())
    pair = after(graph, pair, pairwise_split(graph, *pair))
    assert pairwise_split(graph, *pair).regions is None
    assert pairwise_split(graph, *reversed(pair)).regions is None
