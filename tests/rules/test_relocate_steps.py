"""Choosing sites, and reaching their cells two robots at a time."""

import itertools

import numpy as np
import pytest

from gossip_player.coverage.graphs.territory import Atlas
from gossip_player.coverage.medians.site_search import better_centres
from gossip_player.rules.relocate.steps import cells_of, step_towards
from tests.brute_force import Reference
from tests.graphs import KINDS, random_graph, random_partition


def costs_on(graph):
    weighted = Reference.of(graph).distances(np.arange(len(graph))) * graph.phi
    return lambda centres: weighted[list(centres)].min(0).sum()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(4))
def test_small_cases_get_the_best_of_all_centres(kind, seed):
    rng, team = np.random.default_rng(seed), 2 + seed % 3
    graph = random_graph(rng, 22, kind)
    cost, found = costs_on(graph), better_centres(graph, list(range(team)), rng)
    assert cost(found) == pytest.approx(min(map(cost, itertools.combinations(range(22), team))))


@pytest.mark.parametrize("kind", KINDS)
def test_no_single_swap_improves_the_centres(kind):
    rng = np.random.default_rng(7)
    graph = random_graph(rng, 150, kind)
    cost, found = costs_on(graph), set(better_centres(graph, list(range(12)), rng))
    assert len(found) == 12
    swaps = (found - {out} | {into} for out in found for into in range(150))
    assert min(map(cost, swaps)) == pytest.approx(cost(found))


@pytest.mark.parametrize("seed", range(24))
def test_any_sites_are_reached_from_any_partition_by_connected_steps(seed):
    rng, team = np.random.default_rng(seed), 2 + seed % 7
    graph = random_graph(rng, 40, KINDS[seed % 4])
    held, atlas = random_partition(rng, graph, team).territories, Atlas(graph)
    sites = tuple(rng.choice(40, team, replace=False).tolist())
    cells, pairs = cells_of(graph, sites), list(itertools.combinations(range(team), 2))
    for _ in range(40 * team):
        steps = {
            (i, j): step_towards(graph, cells, (sites[i], sites[j]), (held[i], held[j]))
            for i, j in pairs
        }
        if not (possible := [pair for pair in pairs if steps[pair]]):
            break
        pair = possible[rng.integers(len(possible))]
        for robot, region in zip(pair, steps[pair], strict=True):
            held[robot] = atlas.held(region.tolist())  # refuses one that is not connected
        assert sorted(np.concatenate([own.vertices for own in held.values()])) == list(range(40))
    distances = Reference.of(graph).distances(np.arange(40))[list(sites)]
    for robot, own in held.items():
        assert distances[robot, own.vertices] == pytest.approx(distances.min(0)[own.vertices])
