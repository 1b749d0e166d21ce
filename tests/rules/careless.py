"""Rules that no user should write."""

import numpy as np


def careless(pair):
    draw = pair.rng.random()
    if draw < 0.3:
        return pair.rng.random(len(pair)) < pair.rng.choice([0, 0.5, 1])
    side = pair.distances(pair.rng.integers(len(pair)))
    side = side <= pair.rng.choice(side)
    pair.lower[:], pair.phi[:], pair.edges[:], pair.lengths[:] = True, np.nan, 0, -1
    return None if draw > 0.95 else side
