"""The balance rule, against brute force and on maps where fairness is hard or impossible."""

import itertools
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import gossip_player
from tests.brute_force import Reference
from tests.fault_schedules import play
from tests.support import judge


def loads_of(result, phi=None):
    return np.bincount(result.owner, phi)


def rooms(side=5, count=4):
    """Rooms in a square, joined by doors one cell wide."""
    free = np.ones((count * (side + 1) - 1,) * 2, bool)
    free[side :: side + 1] = free[:, side :: side + 1] = False
    free[side :: side + 1, 2 :: side + 1] = free[2 :: side + 1, side :: side + 1] = True
    return free


def best_by_brute_force(network, robots):
    """The least largest load of any connected partition, and the least cost with that load."""
    size = len(network)
    reference = Reference(size, [(a, b, 1) for a, b in network.edges], np.ones(size))
    h_one = {}
    for count in range(1, size):
        for part in itertools.combinations(range(size), count):
            if nx.is_connected(network.subgraph(part)):
                h_one[frozenset(part)] = reference.centroid(list(part))[1]

    def divisions(left, parts):
        if parts == 1:
            yield from [[left]] * (left in h_one)
            return
        for part in (part for part in h_one if min(left) in part and part < left):
            yield from ([part, *rest] for rest in divisions(left - part, parts - 1))

    every = divisions(frozenset(range(size)), robots)
    return min((max(map(len, each)), sum(map(h_one.get, each)) / size) for each in every)


def small_floor(seed):
    rng, network = np.random.default_rng(seed), nx.grid_2d_graph(3, 4)
    network.remove_nodes_from([(rng.integers(3), rng.integers(4)) for _ in range(2)])
    largest = max(nx.connected_components(network), key=len)
    return nx.convert_node_labels_to_integers(network.subgraph(largest))


@pytest.mark.parametrize("robots", [2, 3])
@pytest.mark.parametrize("seed", range(10))
def test_small_floors_are_within_a_cell_of_the_fairest_and_compact(seed, robots):
    network = small_floor(seed)
    matrix = csr_array(nx.to_scipy_sparse_array(network, range(len(network)), float))
    result = gossip_player.partition(matrix, robots=robots, rule="balance", seed=seed)
    load, cost = best_by_brute_force(network, robots)
    # Two robots see the whole map. Three can be stuck where only a three-way trade would help.
    assert load <= loads_of(result).max() <= load + (robots > 2)
    assert result.final_cost <= 1.2 * cost


@pytest.mark.parametrize("seed", range(3))
def test_single_cells_do_not_add_up_along_a_chain(seed):
    corridor = np.ones((1, 120), bool)
    result = gossip_player.partition(corridor, resolution=1, robots=12, rule="balance", seed=seed)
    assert loads_of(result).tolist() == [10] * 12


@pytest.mark.parametrize("seed", range(3))
def test_doorways_do_not_spoil_the_balance(tmp_path, seed):
    options = {"resolution": 1, "robots": 7, "seed": seed, "floor": "all"}
    result = gossip_player.partition(rooms(), rule="balance", out=tmp_path, **options)
    judge(tmp_path)
    assert loads_of(result).max() <= len(result.owner) / 7 + 1
    assert result.final_cost < 1.25 * gossip_player.partition(rooms(), **options).final_cost


@pytest.mark.parametrize("keyword", ["shares", "speeds"])
def test_loads_follow_shares_or_else_speeds(keyword):
    field, ratios = np.ones((12, 14), bool), {keyword: [1, 2, 4]}
    result = gossip_player.partition(field, resolution=1, robots=3, rule="balance", **ratios)
    assert loads_of(result).tolist() == [24, 48, 96]


def test_a_load_is_importance_and_not_area():
    phi = np.where(np.arange(20) < 5, 5.0, 1.0) * np.ones((20, 1))
    field = np.ones((20, 20), bool)
    result = gossip_player.partition(field, resolution=1, robots=4, rule="balance", phi=phi)
    assert loads_of(result, phi.ravel()).max() <= 1.02 * phi.sum() / 4


def test_a_star_cannot_be_fair_and_the_result_says_so():
    result = gossip_player.partition(nx.star_graph(11), robots=3, rule="balance")
    assert result.converged and sorted(loads_of(result)) == [1, 1, 10]
    assert "2.500 times its fair share" in result.remark and "no fairer" in result.remark


def test_the_survivors_share_equally(tmp_path):
    result = gossip_player.simulate("lab-faults", rule="balance", out=tmp_path)
    judge(tmp_path)
    loads = loads_of(result)[list(result.centroids)]
    assert len(loads) == 7 and loads.max() <= 1.02 * loads.mean()


def test_it_holds_under_fault_schedules():
    tally = Counter()
    for seed in range(15):
        play(seed, tally, "balance")
    assert tally["recorded: balance"] and tally["recorded: census"]
