"""Handing over floor that a closure has cut off from its owner. No rule has a say in this.

Each handover joins two pieces, gives a robot its first, or moves a piece to the robots that can
reach it. So there are finitely many, and after the last no stray is within any robot's reach.
"""

import numpy as np

from gossip_player.coverage.graphs.terrain import Holding, Terrain
from gossip_player.rules.interface import Regions


def handover(
    terrain: Terrain, held: tuple[Holding, Holding], at: tuple[int, int]
) -> Regions | None:
    """All the vertices of each robot afterwards, or None if neither has anything to hand over."""
    for giver, taker in ((0, 1), (1, 0)):
        takes_any = not terrain.joins(*at) or not held[taker].main
        given = [
            stray
            for stray in held[giver].strays
            if terrain.joins(stray[0], at[taker])
            and (takes_any or terrain.touches(stray, held[taker].vertices))
        ]
        if given:
            gift = np.concatenate(given)
            kept, grown = (
                np.setdiff1d(held[giver].vertices, gift),
                np.union1d(held[taker].vertices, gift),
            )
            return (kept, grown) if giver == 0 else (grown, kept)
    return None
