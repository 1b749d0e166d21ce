"""A rule with its own objective. Try: gossip-player simulate lab --rule even_loads.py:even_loads"""

import numpy as np

import gossip_player


def squared_load(region: gossip_player.Region) -> float:
    """The team's sum is least when loads are in proportion to shares."""
    return region.phi.sum() ** 2 / region.share


@gossip_player.with_objective(squared_load)
def even_loads(pair: gossip_player.Pair) -> np.ndarray | None:
    """Sweep from a vertex on one side towards one on the other, and stop at the fair load."""
    ends = [pair.rng.choice(np.flatnonzero(side)) for side in (pair.lower, ~pair.lower)]
    from_mine, from_theirs = pair.distances(ends)
    order = np.lexsort((from_mine, from_mine - from_theirs))
    fair = pair.phi.sum() * pair.shares[0] / sum(pair.shares)
    side = np.zeros(len(pair), bool)
    side[order] = pair.phi[order].cumsum() <= fair
    return side
