"""Where a robot goes next, on vertices: the paper's Random Destination & Wait, a rendezvous, a
task, its centroid or its patrol."""

from typing import Literal, NamedTuple

import numpy as np

from gossip_player.agent.motion.errands import ROAM
from gossip_player.agent.motion.rendezvous import Rendezvous
from gossip_player.agent.motion.routes import Router, shortest_route
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.territory import NOWHERE, Territory, open_boundary
from gossip_player.coverage.tours.closed_walk import closed_walk
from gossip_player.rules.errand import HOME, Errand, Spots

Destinations = Literal["uniform", "boundary", "rendezvous"]
Afterwards = Literal["park", "patrol"]


class Habits(NamedTuple):
    """`reach` is the radio's: two robots within half of it from one spot can meet."""

    destinations: Destinations
    wait: float
    reach: float = 0.0
    then: Afterwards = "park"
    stops_itself: bool = False


class Job(NamedTuple):
    task: int
    vertex: int
    duration: float


class Skip(NamedTuple):
    vertex: int
    task: int | None


class Motion:
    """Says where to go and how long to stay. Whoever moves the robot reports its arrival.

    `parking` means that trading is over, by order or by the robot's own judgement.
    """

    def __init__(
        self,
        graph: Graph,
        territory: Territory,
        habits: Habits,
        rng: np.random.Generator,
        rendezvous: Rendezvous | None = None,
    ) -> None:
        self._graph, self._habits, self._rng, self._rendezvous = graph, habits, rng, rendezvous
        self.route: list[int] = []  # empty while waiting
        self.wait_until = 0.0
        self.parking = self.working = False
        self.job: Job | None = None
        self.territory = NOWHERE
        self._walk: list[int] = []
        self._stop = 0  # the place in the walk that is next
        self._errand, self._errand_began, self._drawn, self._searched = ROAM, 0, 0, 0
        self._take(territory)

    def _take(self, territory: Territory) -> None:
        self._walk = self._walk if territory is self.territory else []
        self.territory = territory
        if not territory:
            return
        self._router = Router(self._graph, territory)
        self._choices = territory.vertices
        if self._habits.destinations != "uniform":
            boundary = open_boundary(self._graph, territory.vertices)
            self._choices = boundary if len(boundary) else self._choices

    @property
    def patrolling(self) -> bool:
        patrols = self._habits.then == "patrol" and len(self.territory) > 1
        return self.parking and patrols and self.job is None

    @property
    def patrol_route(self) -> list[int]:
        return self._walk if self.parking else []

    @property
    def stays(self) -> bool:
        """Whether it remains, once it has arrived."""
        return self.parking and not self.patrolling

    @property
    def has_company(self) -> bool:
        """Whether it has just heard from a robot that is still on its way somewhere."""
        return self._rendezvous is not None and self._rendezvous.has_company

    def tick(self, now: float) -> None:
        if self._rendezvous is not None:
            self._rendezvous.contacts.tick(now)

    def depart(self, at: int, anywhere: bool = False) -> None:
        self.working = False
        if self._rendezvous is not None and self._habits.stops_itself:
            self.parking = self._rendezvous.contacts.resting = self._rendezvous.may_rest
        self.route = self._route(at, self._destination(at, anywhere))

    def _destination(self, at: int, anywhere: bool) -> int:
        if self.job is not None:
            return self.job.vertex
        if self.patrolling:
            return self._next_stop(at)
        if self._rendezvous is not None and not self.parking:
            chosen = self._rendezvous.destination(at, self.territory, self._errand)
            if chosen is not None:
                return chosen
        return self._draw(anywhere)

    def _next_stop(self, at: int) -> int:
        if not self._walk:
            self._walk = closed_walk(self._graph, self.territory.vertices)
            self._stop = int(self._graph.distances_from(at)[self._walk].argmin())
        return self._walk[self._stop]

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
        graph = self._graph
        if (
            self.patrolling
            and destination in graph.neighbours[graph.starts[at] : graph.starts[at + 1]]
        ):
            return [at, destination]
        # Without an errand or a task the answer is known, and this is the simulator's hot path.
        plain = self._errand is ROAM and self.job is None and self._rendezvous is None
        if plain or destination in self.territory:
            return self._router.route(at, destination)
        return [at] if at == destination else shortest_route(graph, at, destination)

    def arrive(self, now: float) -> Job | None:
        """The job that this was the place of, if any."""
        wait = self._habits.wait
        if self.patrolling and self._walk:
            wait, self._stop = 0.0, (self._stop + 1) % len(self._walk)
        job, self.job, self.route = self.job, None, []
        self.working = job is not None
        self.wait_until = now + (wait if job is None else job.duration)
        return job

    def make_do(self, at: int) -> bool:
        """For a robot whose way is blocked: whether it is near enough to a rendezvous to wait."""
        meeting = self.job is None and not self.parking
        return meeting and self._rendezvous is not None and self._rendezvous.make_do(at)

    def give_up(self, now: float) -> Skip | None:
        """Pass over a task or a stop of the patrol. Any other destination is drawn anew anyway."""
        if self.job is None and not self.patrolling:
            return None
        vertex, job = self.route[-1], self.arrive(now)
        self.working, self.wait_until = False, now
        return Skip(vertex, None if job is None else job.task)

    def heed(self, at: int) -> bool:
        """After a meeting: True if it has woken a robot that had stopped by itself."""
        resting = self._rendezvous is not None and self._habits.stops_itself and self.parking
        if not resting or (self._rendezvous is not None and self._rendezvous.may_rest):
            return False
        return self.park(at, False)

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
        if self._rendezvous is not None:
            self.depart(at)
        elif self.route and self.route[-1] in territory and not self.parking:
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
