"""What is quick for small or nearby things must agree with a search of the whole graph."""

import numpy as np
import pytest

from gossip_player.coverage.graphs.hop_sums import hop_sums
from tests.graphs import KINDS, open_floor, random_graph


@pytest.mark.parametrize("size", [2, 64, 65, 200])
def test_hop_sums_are_the_sums_of_distances(size):
    graph = random_graph(np.random.default_rng(size), size, "hops")
    sums = [graph.distances_from(vertex).sum() / 0.6 for vertex in range(size)]
    assert hop_sums(graph.starts, graph.neighbours) == pytest.approx(sums)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("limit", [0, 1.8, np.inf])
def test_within_has_every_vertex_up_to_the_limit_in_order(kind, limit):
    graph = random_graph(np.random.default_rng(0), 80, kind)
    for vertex in range(len(graph)):
        near = np.flatnonzero(graph.distances_from(vertex) <= limit + 1e-9)
        assert graph.within(vertex, limit).tolist() == near.tolist()


def test_distances_reach_the_nearest_target_however_far_it_is():
    graph = open_floor(1, 100).graph
    for target in range(99):
        found = graph.distances_as_far_as(0, np.array([target, 99], np.int32))
        assert found[: target + 1].tolist() == list(range(target + 1))
