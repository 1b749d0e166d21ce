import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from gossip_player.monitor.radio.poisson import PapersRadio
from tests.brute_force import Reference
from tests.graphs import drawn, open_floor, random_graph


def rings(radio, until, step=0.1):
    heard = []
    for now in np.arange(radio.now + step, until, step):
        while ring := radio.next_ring(now):
            heard.append(ring)
    return heard


def radio_with(graph, vertices, reach, rate=0.3):
    radio = PapersRadio(graph, reach, rate, np.random.default_rng(0))
    for robot, vertex in enumerate(vertices):
        radio.place(robot, vertex)
    return radio


def test_each_pair_in_range_has_its_own_poisson_clock():
    heard = rings(radio_with(open_floor(1, 20).graph, [0, 1, 2, 19], reach=4), until=6000)
    assert {ring[1:] for ring in heard} == {(0, 1), (0, 2), (1, 2)}
    for pair in {ring[1:] for ring in heard}:
        gaps = np.diff([ring.time for ring in heard if ring[1:] == pair])
        assert stats.kstest(gaps, "expon", args=(0, 1 / 0.3)).pvalue > 0.01
        assert stats.kstest(gaps, "expon", args=(0, 1 / 0.36)).pvalue < 0.01
        assert abs(stats.pearsonr(gaps[1:], gaps[:-1]).statistic) < 0.1


def test_range_is_along_the_graph_and_not_through_walls():
    grid = drawn("...", ".#.", ".#.", ".#.")
    apart = [grid.locate(0.5, 0.5), grid.locate(2.5, 0.5)]
    assert not rings(radio_with(grid.graph, apart, reach=7.9), until=100)
    assert rings(radio_with(grid.graph, apart, reach=8), until=100)


def test_the_range_is_inclusive_despite_rounding():
    assert rings(radio_with(open_floor(1, 9, cell=0.1).graph, [0, 3], reach=0.3), until=100)


def test_moving_robots_meet_in_proportion_to_their_time_in_range():
    rng = np.random.default_rng(5)
    graph = random_graph(rng, 30, "lengths and phi")
    distances = Reference.of(graph).distances(np.arange(30))
    at = rng.integers(30, size=5)
    radio, seconds, met = radio_with(graph, at.tolist(), reach=4, rate=1), Counter(), Counter()
    for now in range(1, 5000):
        near = [
            (i, j) for i, j in itertools.combinations(range(5), 2) if distances[at[i], at[j]] <= 4
        ]
        seconds.update(near)
        while ring := radio.next_ring(now):
            assert ring[1:] in near
            met[ring[1:]] += 1
        robot = int(rng.integers(5))
        at[robot] = rng.integers(30)
        radio.place(robot, int(at[robot]))
    assert len(seconds) == 10
    for pair, expected in seconds.items():
        assert met[pair] == pytest.approx(expected, abs=4 * expected**0.5)


def test_a_falloff_gives_each_pair_the_rate_of_its_distance():
    radio = PapersRadio(open_floor(1, 9).graph, 4, 2.0, np.random.default_rng(0), (1, 0.5, 0.1))
    for robot, vertex in enumerate([0, 1, 4, 8]):
        radio.place(robot, vertex)
    radio.remove(3)
    times = {}
    while ring := radio.next_ring(3000):
        times.setdefault(ring[1:], []).append(ring.time)
    rates = {(0, 1): 1.5, (1, 2): 0.6, (0, 2): 0.2}
    assert times.keys() == rates.keys()
    for pair, rate in rates.items():
        assert stats.kstest(np.diff(times[pair]), "expon", args=(0, 1 / rate)).pvalue > 0.01
        assert stats.kstest(np.diff(times[pair]), "expon", args=(0, 0.7 / rate)).pvalue < 0.01


@pytest.mark.parametrize("kind", ["hops", "lengths and phi"])
def test_who_is_in_range_follows_robots_that_move_come_and_go(kind):
    rng = np.random.default_rng(1)
    graph, at = random_graph(rng, 60, kind), {}
    radio = PapersRadio(graph, 1.8, 1.0, rng)
    for robot, vertex in rng.integers([20, 70], size=(400, 2)).tolist():
        if vertex < len(graph):
            at[robot] = vertex
            radio.place(robot, vertex)
        else:
            at.pop(robot, None)
            radio.remove(robot)
        for one in at:
            near = graph.distances_from(at[one]) <= 1.8 + 1e-9
            assert all(radio.are_in_range(one, r) == near[at[r]] for r in at if r != one)
