"""A rule of your own. Try: gossip-player simulate lab --rule halves.py:halves"""

import numpy as np

import gossip_player


def halves(pair: gossip_player.Pair) -> np.ndarray | None:
    """Cut the union midway between a random vertex on each side."""
    mine = pair.rng.choice(np.flatnonzero(pair.lower))
    theirs = pair.rng.choice(np.flatnonzero(~pair.lower))
    from_mine, from_theirs = pair.distances([mine, theirs])
    return from_mine <= from_theirs
