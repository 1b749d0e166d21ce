"""A robot's motion without the rest of its agent."""

import numpy as np

from gossip_player.agent.beliefs.floor import FloorBeliefs
from gossip_player.agent.motion.behaviour import Habits, Situation
from gossip_player.agent.motion.motion import Motion
from gossip_player.coverage.graphs.terrain import Terrain
from gossip_player.coverage.graphs.territory import Atlas


def motion_in(graph, territory, destinations, at=0, rng=None, contacts=None, **habits):
    rng = rng or np.random.default_rng(0)
    habits = Habits(destinations, 3.5, **habits)
    terrain = Terrain(Atlas(graph), frozenset())
    return Motion(
        Situation(terrain, habits, rng, contacts, territory, at, FloorBeliefs(graph, None))
    )
