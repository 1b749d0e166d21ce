from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from gossip_player.coverage.tours.postman import postman_walk


@pytest.mark.parametrize("seed", range(12))
def test_the_walk_takes_every_edge_and_is_near_the_best(seed):
    rng = np.random.default_rng(seed)
    grid = nx.grid_2d_graph(side := 2 + seed, side)
    grid.remove_edges_from([edge for edge in grid.edges if rng.random() < 0.25])
    graph = nx.MultiGraph(grid.subgraph(max(nx.connected_components(grid), key=len)))
    graph = nx.convert_node_labels_to_integers(graph)
    graph.add_edges_from([(0, 0), next(iter(graph.edges()))])
    ends, lengths = np.array(list(graph.edges())), rng.uniform(1, 3, graph.size())
    nx.set_edge_attributes(graph, dict(zip(graph.edges, lengths, strict=True)), "weight")

    walk = np.array(postman_walk(ends, lengths, 1))
    tails, heads = ends.ravel()[walk], ends.ravel()[walk ^ 1]
    assert tails[0] == 1
    assert (np.roll(heads, 1) == tails).all()
    assert sorted(Counter((walk // 2).tolist())) == list(range(len(ends)))

    far, odd = dict(nx.all_pairs_dijkstra_path_length(graph)), nx.Graph()
    uneven = [vertex for vertex, degree in graph.degree if degree % 2]
    odd.add_weighted_edges_from((a, b, far[a][b]) for a, b in combinations(uneven, 2))
    best = lengths.sum() + sum(far[a][b] for a, b in nx.min_weight_matching(odd))
    assert best - 1e-9 <= lengths[walk // 2].sum() <= 1.08 * best
