"""Divisions that need not lower the cost: a newcomer's share, and a step towards planned cells."""

from functools import lru_cache

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.pairwise import Budget, at_least_as_near, pairwise_split, union_of
from gossip_player.coverage.partition import voronoi
from gossip_player.coverage.race import Paces
from gossip_player.coverage.territory import NOWHERE, Territory

Regions = tuple[Ints, Ints]
NOTHING = NOWHERE.vertices


def share_out(graph: Graph, held: Territory, at: int, paces: Paces, memory: int) -> Regions | None:
    """The best split of a territory for its holder and a newcomer, in that order.

    At equal speeds the newcomer gets the half that it stands in.
    """
    if at not in held or len(held) < 2:
        return None
    at_any_cost = Territory(held.vertices, held.centroid, np.inf)
    halves = pairwise_split(
        graph, at_any_cost, NOWHERE, budget=Budget(memory=memory), paces=paces
    ).regions
    assert halves is not None
    return halves[::-1] if paces[0] == paces[1] and at in halves[0] else halves


@lru_cache(maxsize=2)
def cells_of(graph: Graph, sites: tuple[int, ...]) -> Ints:
    """The nearest site to each vertex. Every site's cell is connected."""
    nearest: Ints = np.array(sites, np.int32)[voronoi(graph, sites)]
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
