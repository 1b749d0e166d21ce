"""Separate random streams from one seed, so that a draw in one part never shifts another's."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    RADIO = 1
    DESTINATIONS = 2
    GIVING_WAY = 3
    STARTS = 4
    TRIALS = 5
    LOSSES = 6
    TASKS = 7
    RULE = 8
    CLOCKS = 9


def rng_for(seed: int, stream: Stream, *which: int) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *(which or (0,)))))
