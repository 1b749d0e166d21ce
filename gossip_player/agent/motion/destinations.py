"""The Random Destination & Wait Motion Protocol, on vertices, with errands and tasks."""

from typing import Literal, NamedTuple

import numpy as np

from gossip_player.agent.motion.errands import ROAM
from gossip_player.agent.motion.routes import Router, shortest_route
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.territory import NOWHERE, Territory, open_boundary
from gossip_player.rules.errand import HOME, Errand, Spots

Destinations = Literal["uniform", "boundary"]


class Habits(NamedTuple):
    """`reach` is the radio's: two robots within half of it from one spot can meet."""

    destinations: Destinations
    wait: float
    reach: float = 0.0


class Job(NamedTuple):
    task: int
    vertex: int
    duration: float


class Motion:
    """Says where to go and how long to stay. Whoever moves the robot reports its arrival."""

    def __init__(
        self, graph: Graph, territory: Territory, habits: Habits, rng: np.random.Generator
    ) -> None:
        self._graph, self._habits, self._rng = graph, habits, rng
        self.route: list[int] = []  # empty while waiting
        self.wait_until = 0.0
        self.parking = self.working = False
        self.job: Job | None = None
        self.territory = NOWHERE
        self._errand, self._errand_began, self._drawn, self._searched = ROAM, 0, 0, 0
        self._take(territory)

    def _take(self, territory: Territory) -> None:
        self.territory = territory
        if not territory:
            return
        self._router = Router(self._graph, territory)
        self._choices = territory.vertices
        if self._habits.destinations == "boundary":
            boundary = open_boundary(self._graph, territory.vertices)
            self._choices = boundary if len(boundary) else self._choices

    def depart(self, at: int, anywhere: bool = False) -> None:
        """Set off for the task, or for the centroid once parking, or for a random destination."""
        self.working = False
        destination = self._draw(anywhere) if self.job is None else self.job.vertex
        self.route = self._route(at, destination)

    def _draw(self, anywhere: bool) -> int:
        spots = self._errand.rota[self._drawn % len(self._errand.rota)]
        self._drawn += 1
        if spots != HOME or not self.territory:
            return self._draw_near(spots or (self._errand_began,))
        choices = self.territory.vertices if anywhere else self._choices
        drawn = int(choices[self._rng.integers(len(choices))])
        return self.territory.centroid if self.parking else drawn

    def _draw_near(self, spots: Spots) -> int:
        self._searched += self._errand.widening
        distances = self._graph.distances_from_any(np.array(spots, np.int32))
        radius = self._habits.reach / 2 * max(1, self._searched)
        return int(self._rng.choice(np.flatnonzero(distances <= radius)))

    def _route(self, at: int, destination: int) -> list[int]:
        # Without an errand or a task the answer is known, and this is the simulator's hot path.
        if (self._errand is ROAM and self.job is None) or destination in self.territory:
            return self._router.route(at, destination)
        return shortest_route(self._graph, at, destination)

    def arrive(self, now: float) -> Job | None:
        """The job that this was the place of, if any."""
        job, self.job, self.route = self.job, None, []
        self.working = job is not None
        self.wait_until = now + (self._habits.wait if job is None else job.duration)
        return job

    def adopt(self, territory: Territory, at: int, errand: Errand = ROAM) -> bool:
        """After a trade: keep the destination if it is still ours, and never wait abroad.

        False if there was nothing new.
        """
        if territory is self.territory and errand == self._errand:
            return False
        if errand != self._errand:
            self._errand, self._errand_began, self._drawn, self._searched = errand, at, 0, 0
        self._take(territory)
        if self.job is not None or self.working:
            return False
        if self.route and self.route[-1] in territory and not self.parking:
            self.route = self._router.route(at, self.route[-1])
        elif self.route or at not in territory or self.parking:
            self.depart(at)
        return True

    def park(self, at: int, parking: bool = True) -> bool:
        """False if a task comes first."""
        self.parking = parking
        if free := self.job is None and not self.working:
            self.depart(at)
        return free

    def serve(self, job: Job, at: int) -> float:
        """Set off for a task, and say how far it is."""
        self.job = job
        self.depart(at)
        return sum(map(self._graph.length_of, self.route, self.route[1:]))
