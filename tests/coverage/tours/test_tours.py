"""Closed walks, against brute force and known optima."""

from itertools import permutations

import numpy as np
import pytest

from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.tours import closed_walk as tours
from gossip_player.coverage.tours.closed_walk import closed_walk, corners, walk_length
from tests.brute_force import Reference


def grid(free):
    graph = Grid(Floor(free, 1.0, (0.0, 0.0))).graph
    parts = graph.parts()
    return graph, np.flatnonzero(parts == np.bincount(parts).argmax()).astype(np.int32)


def checked_walk(graph, region):
    walk = closed_walk(graph, region)
    edges = {pair for a, b, _ in graph.edges() for pair in ((a, b), (b, a))}
    assert set(walk) == set(region.tolist())
    assert len(walk) == 1 or set(zip(walk, walk[1:] + walk[:1], strict=True)) <= edges
    return walk


@pytest.mark.parametrize("seed", range(30))
def test_small_walks_are_the_shortest(seed):
    rng = np.random.default_rng(seed)
    size = 1 + seed % 8
    ends = [(v, rng.integers(v)) for v in range(1, size)] + rng.integers(size, size=(4, 2)).tolist()
    graph = Graph.from_edges(size, [(a, b, rng.uniform(1, 9)) for a, b in ends])
    everything = np.arange(size, dtype=np.int32)
    distances = Reference(size, graph.edges(), graph.phi).distances(everything)
    orders = ([0, *order] for order in permutations(range(1, size)))
    best = min(distances[order, np.roll(order, 1)].sum() for order in orders)
    assert walk_length(graph, checked_walk(graph, everything)) == pytest.approx(best)


def test_a_rectangle_is_swept_in_long_lanes_without_a_step_to_spare():
    graph, region = grid(np.ones((8, 30), bool))
    walk = checked_walk(graph, region)
    assert len(walk) == 240 and len(corners(graph.xy, walk)) <= 2 * 16  # 16 at best


@pytest.mark.parametrize("seed", range(6))
def test_pieces_of_a_large_territory_join_up_at_little_cost(seed, monkeypatch):
    graph, region = grid(np.random.default_rng(seed).random((22, 22)) > 0.07 * seed)
    whole = len(checked_walk(graph, region))
    monkeypatch.setattr(tours, "LARGEST_PIECE", 150)
    assert len(checked_walk(graph, region)) <= 1.08 * whole
    monkeypatch.setattr(tours, "LARGEST_PIECE", 2)
    checked_walk(graph, region)


def test_merging_straight_runs_keeps_the_turn_at_a_dead_end():
    graph, region = grid(np.ones((1, 6), bool))
    assert {0, 5} <= set(corners(graph.xy, walk := checked_walk(graph, region)))
    assert len(walk) == 10 and len(corners(graph.xy, walk)) <= 3
