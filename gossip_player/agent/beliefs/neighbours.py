"""Whose floor a robot believes to lie around its own, and when it last met each robot."""

import numpy as np

from gossip_player.agent.memory import Trade, Vertices
from gossip_player.base.arrays import Ints
from gossip_player.coverage.graphs.graph import Graph

UNKNOWN = -1


class Neighbours:
    """It begins with the first partition, which every robot can work out."""

    def __init__(self, graph: Graph, first_owner: Ints) -> None:
        self._graph, self._owner = graph, first_owner.copy()
        self._trade: Trade | None = None
        self.last_met: dict[int, float] = {}

    def hear(self, now: float, peer: int, border: Vertices) -> None:
        """`border` is where the peer's territory touches others, and so all that can matter."""
        self.last_met[peer] = now
        self._owner[self._owner == peer] = UNKNOWN
        self._owner[[vertex for vertex in border if vertex < len(self._owner)]] = peer

    def note(self, trade: Trade | None) -> None:
        if trade is not None and trade is not self._trade:
            self._trade = trade
            for robot, vertices in zip(trade.robots, trade.territories, strict=True):
                self._owner[vertices] = robot

    def borders(self, robot: int, territory: Ints) -> dict[int, Ints]:
        """For each neighbour, the robot's own vertices that touch it."""
        graph, own = self._graph, np.zeros(len(self._graph), bool)
        own[territory] = True
        outward = own[graph.tails] & ~own[graph.neighbours]
        tails, owners = graph.tails[outward], self._owner[graph.neighbours[outward]]
        known = sorted(set(owners.tolist()) - {UNKNOWN, robot})
        return {other: np.unique(tails[owners == other]) for other in known}
