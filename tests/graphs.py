"""Graphs for tests."""

import numpy as np

from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.partition import Partition, voronoi

KINDS = ["hops", "hops and phi", "whole lengths", "lengths and phi"]


def drawn(*rows, cell=1.0):
    """A grid from text, top row first; '#' is a wall."""
    free = np.array([[mark != "#" for mark in row] for row in reversed(rows)])
    return Grid(Floor(free, cell, (0.0, 0.0)))


def open_floor(rows, columns, cell=1.0):
    return drawn(*["." * columns] * rows, cell=cell)


def random_graph(rng, size, kind):
    """A random tree with extra edges, so it is connected."""
    ends = {(int(rng.integers(max(0, v - 6), v)), v) for v in range(1, size)}
    ends |= {tuple(sorted(rng.choice(size, 2, replace=False))) for _ in range(size // 4)}
    lengths = np.full(len(ends), 0.6)
    if kind == "whole lengths":
        lengths = rng.integers(1, 4, len(ends)) * 0.1
    if kind == "lengths and phi":
        lengths = rng.uniform(0.1, 3, len(ends))
    phi = rng.uniform(0.2, 5, size) if "phi" in kind else None
    return Graph.from_edges(size, np.column_stack([sorted(ends), lengths]), phi)


def random_partition(rng, graph, robots):
    return Partition(graph, voronoi(graph, rng.choice(len(graph), robots, replace=False).tolist()))
