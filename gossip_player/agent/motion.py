"""The Random Destination & Wait Motion Protocol, on vertices."""

from typing import Literal

import numpy as np

from gossip_player.agent.routes import Router
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.territory import Territory, open_boundary

Destinations = Literal["uniform", "boundary"]


class Motion:
    """Says where to go and how long to stay. Whoever moves the robot reports its arrival."""

    def __init__(
        self,
        graph: Graph,
        territory: Territory,
        destinations: Destinations,
        wait: float,
        rng: np.random.Generator,
    ) -> None:
        self._graph, self._destinations, self._wait, self._rng = graph, destinations, wait, rng
        self.route: list[int] = []  # empty while waiting
        self.wait_until = 0.0
        self.parking = False
        self._take(territory)

    def _take(self, territory: Territory) -> None:
        self.territory = territory
        self._router = Router(self._graph, territory)
        self._choices = territory.vertices
        if self._destinations == "boundary":
            boundary = open_boundary(self._graph, territory.vertices)
            self._choices = boundary if len(boundary) else self._choices

    def depart(self, at: int, anywhere: bool = False) -> None:
        """Set off for a new random destination, or for the centroid once parking."""
        choices = self.territory.vertices if anywhere else self._choices
        drawn = int(choices[self._rng.integers(len(choices))])
        self.route = self._router.route(at, self.territory.centroid if self.parking else drawn)

    def arrive(self, now: float) -> None:
        self.route = []
        self.wait_until = now + self._wait

    def adopt(self, territory: Territory, at: int) -> None:
        """After a trade: keep the destination if it is still ours, and never wait abroad."""
        self._take(territory)
        if self.route and self.route[-1] in territory and not self.parking:
            self.route = self._router.route(at, self.route[-1])
        elif self.route or at not in territory or self.parking:
            self.depart(at)

    def park(self, at: int) -> None:
        self.parking = True
        self.depart(at)
