"""Trades that take two robots towards their planned cells, whatever that does to the cost."""

from functools import lru_cache

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.partition import voronoi
from gossip_player.coverage.graphs.territory import NOWHERE, Territory
from gossip_player.coverage.splits.pairwise import at_least_as_near, union_of
from gossip_player.rules.interface import Regions

NOTHING = NOWHERE.vertices


@lru_cache(maxsize=2)
def cells_of(graph: Graph, sites: tuple[int, ...]) -> Ints:
    """The nearest site to each vertex. Every site's cell is connected. -1 behind a closure."""
    part = np.flatnonzero(graph.distances_from_any(np.array(sites, np.int32)) < np.inf).astype(
        np.int32
    )
    cells = voronoi(graph.restricted_to(part), part.searchsorted(sites).tolist())
    nearest = np.full(len(graph), -1, np.int32)
    nearest[part] = np.array(sites, np.int32)[cells]
    return nearest


def step_towards(
    graph: Graph, cells: Ints, sites: tuple[int, int], held: tuple[Territory, Territory]
) -> Regions | None:
    """Two robots' next territories on the way to their cells, or None if they have no step.

    A robot's core is the connected part of its cell, around its site, that it holds. A step either
    enlarges a core and shrinks none, or leaves a robot without a core free to go to its site.
    """
    if not len(union := union_of(*held)):
        return None
    joined = graph.restricted_to(union)
    cores = [_core(graph, cells, site, union) for site in sites]
    if not joined.is_connected():
        at_home = any(site in own for site, own in zip(sites, held, strict=True))
        return (
            (held[1].vertices, held[0].vertices) if any(map(len, cores)) and not at_home else None
        )
    if not all(map(len, cores)):
        taker = 0 if len(cores[0]) else 1
        if not len(cores[taker]) or not held[1 - taker]:
            return None
        return (union, NOTHING) if taker == 0 else (NOTHING, union)
    if all(np.isin(core, own.vertices).all() for core, own in zip(cores, held, strict=True)):
        return None
    own, rival = (joined.distances_from_any(union.searchsorted(c).astype(np.int32)) for c in cores)
    to_first = at_least_as_near(own, rival)
    return union[to_first], union[~to_first]


def _core(graph: Graph, cells: Ints, site: int, region: Ints) -> Ints:
    inside = region[cells[region] == site]
    return graph.part_around(site, inside) if site in inside else NOTHING
