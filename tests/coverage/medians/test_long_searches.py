"""Importance on few vertices, and searches that report and can be stopped."""

import signal
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gossip_player.base.progress import watched_by
from gossip_player.base.signals import interrupts_noted
from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.medians import site_search
from gossip_player.coverage.medians.lower_bound import lower_bounds
from gossip_player.coverage.splits import centre_search


def town(seed):
    """With all its weighted distances."""
    rng, grid = np.random.default_rng(seed), Grid(Floor(np.ones((9, 11), bool), 1.0, (0, 0))).graph
    edges = [(a, b, rng.uniform(1, 2)) for a, b, _ in grid.edges()]
    graph = Graph.from_edges(
        99, edges, np.where(rng.random(99) < 0.2, rng.integers(1, 9, 99), 1e-6)
    )
    far = dijkstra(csr_array((graph.lengths, graph.neighbours, graph.starts)))
    return graph, far * graph.phi / graph.phi.sum()


@pytest.mark.parametrize("seed", range(4))
def test_with_few_incidents_the_search_and_the_bound_meet_at_the_optimum(seed, monkeypatch):
    graph, costs = town(seed)
    best = np.minimum(costs[:, None], costs).sum(axis=2).min()
    for name, value in (("PATIENCE", 2000), ("SLICE", 100), ("ROUND", 1), ("FEWEST_CANDIDATES", 9)):
        monkeypatch.setattr(site_search, name, value)  # as on a city
    centres = site_search.better_centres(graph, [0, 1], np.random.default_rng(0))
    assert costs[centres].min(axis=0).sum() == approx(best)
    *_, bound = lower_bounds(graph, 2, centres)
    assert 0.97 * best < bound.value <= best
    assert np.count_nonzero(bound.prices) <= np.count_nonzero(graph.phi >= 1)
    prices = bound.prices / graph.phi.sum()
    gains = np.maximum(prices - costs, 0).sum(axis=1)
    assert bound.value == approx(prices.sum() - np.sort(gains)[-2:].sum())


@pytest.mark.parametrize(
    "search",
    [
        lambda graph: site_search.better_centres(graph, [0, 1], np.random.default_rng(0)),
        lambda graph: centre_search.CentreSearch(graph, pair=True).advance(),
    ],
)
def test_a_signal_ends_a_search_even_where_signals_are_put_off(search, monkeypatch):
    monkeypatch.setattr(centre_search, "LONG", 0)
    graph, heard = replace(town(0)[0], phi=np.ones(99)), []

    def hear(news):
        heard.append(news)
        signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt), interrupts_noted(), watched_by(hear):
        search(graph)
    assert len(heard) == 1
