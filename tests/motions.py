"""A robot's motion without the rest of its agent."""

import numpy as np

from gossip_player.agent.motion.behaviour import Habits, Situation
from gossip_player.agent.motion.motion import Motion


def motion_in(graph, territory, destinations, at=0, rng=None, contacts=None, **habits):
    rng = rng or np.random.default_rng(0)
    habits = Habits(destinations, 3.5, **habits)
    return Motion(Situation(graph, habits, rng, contacts, territory, at))
