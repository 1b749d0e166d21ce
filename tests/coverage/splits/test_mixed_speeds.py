"""Splitting by travel time, against brute force."""

import itertools

import numpy as np
import pytest

from gossip_player.coverage.graphs.graph import as_region
from gossip_player.coverage.graphs.territory import NOWHERE, Territory
from gossip_player.coverage.splits.mixed_speeds import won_by_first
from gossip_player.coverage.splits.pairwise import Budget, pairwise_split
from tests.brute_force import Reference
from tests.graphs import KINDS, open_floor, random_graph, random_partition

PACES = [(1.0, 0.5), (0.25, 1.0), (1.0, 1.5)]


def time_of(reference, halves, paces):
    """Infinite if a half is not connected."""
    return sum(reference.centroid(list(h))[1] * pace for h, pace in zip(halves, paces, strict=True))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(6))
def test_the_split_is_the_best_race_between_any_two_centres(kind, seed):
    rng, paces, union = np.random.default_rng(seed), PACES[seed % 3], list(range(11))
    graph = random_graph(rng, len(union), kind)
    reference, held = Reference.of(graph), random_partition(rng, graph, 2).territories
    races = [reference.race(union, centres, paces) for centres in itertools.permutations(union, 2)]
    least = min(cost for _, cost in races)
    best = next(halves for halves, cost in races if cost <= least * (1 + 1e-12))
    split = pairwise_split(graph, held[0], held[1], paces=paces)
    if least < time_of(reference, [held[0].vertices, held[1].vertices], paces) * (1 - 1e-9):
        assert [half.tolist() for half in split.regions] == best
    else:
        assert split.regions is None


SMALL = [open_floor(*shape).graph for shape in [(1, 9), (2, 4), (3, 3)]]
SMALL += [random_graph(np.random.default_rng(n), 8, kind) for n, kind in enumerate(KINDS * 2)]


@pytest.mark.parametrize("number", range(len(SMALL)))
def test_on_small_graphs_no_connected_division_at_all_is_better(number):
    graph, paces = SMALL[number], PACES[number % 3]
    reference, union = Reference.of(graph), as_region(range(len(graph)))
    split = pairwise_split(graph, Territory(union, 0, np.inf), NOWHERE, paces=paces)
    best = reference.best_connected_split(union, paces)
    assert time_of(reference, split.regions, paces) == pytest.approx(best)


def test_a_fast_robot_does_not_get_what_lies_behind_a_slow_one():
    line = open_floor(1, 12).graph
    soonest = np.abs(np.arange(12) - 0) / 4 <= np.abs(np.arange(12) - 5)
    assert soonest[[4, 5, 7]].tolist() == [True, False, True]
    assert np.flatnonzero(won_by_first(line, (0, 5), (0.25, 1.0))).tolist() == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("kind", KINDS)
def test_a_search_cut_short_goes_on_to_a_split_that_no_race_betters(kind):
    rng = np.random.default_rng(1)
    graph = random_graph(rng, 70, kind)
    held, frontier = list(random_partition(rng, graph, 2).territories.values()), None
    for meeting in itertools.count():
        small = Budget(work=30, memory=0)
        regions, frontier = pairwise_split(
            graph, *held, budget=small, resume=frontier, paces=PACES[0]
        )
        held = held if regions is None else [Territory.of(graph, region) for region in regions]
        if frontier is None:
            assert meeting > 2
            break
    assert pairwise_split(graph, *held, paces=PACES[0]).regions is None
