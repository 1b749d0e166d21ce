import numpy as np
import pytest

from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.coverage.graphs.graph import as_region
from gossip_player.coverage.splits.connected_cuts import cut_at_weight


def cut(graph, a, b, wanted):
    side = cut_at_weight(graph, graph.distances_from(a) - graph.distances_from(b), a, b, wanted)
    assert side[a] and not side[b]
    for each in (side, ~side):
        assert graph.restricted_to(as_region(np.flatnonzero(each))).is_connected()
    return side


@pytest.mark.parametrize("seed", range(40))
def test_both_sides_are_connected_on_any_floor(seed):
    rng = np.random.default_rng(seed)
    graph = Grid(Floor(rng.random((9, 9)) > 0.3, 1.0, (0.0, 0.0))).graph
    parts = graph.parts()
    graph = graph.restricted_to(as_region(np.flatnonzero(parts == np.bincount(parts).argmax())))
    for wanted in range(1, len(graph), 3):
        cut(graph, *rng.choice(len(graph), 2, replace=False).tolist(), wanted)


def test_open_floor_can_be_cut_at_every_weight():
    graph = Grid(Floor(np.ones((6, 7), bool), 1.0, (0.0, 0.0))).graph
    assert [cut(graph, 8, 25, wanted).sum() for wanted in range(1, 42)] == list(range(1, 42))
