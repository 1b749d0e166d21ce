"""Carries out the motion protocol with a body: waypoints, arrival, and getting unstuck."""

import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from gossip_player.agent.motion.destinations import Job, Motion, Skip
from gossip_player.agent.motion.errands import ROAM
from gossip_player.agent.motion.routes import shortest_route, waypoints
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Point, Tiling
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.rules.errand import Errand

REPEAT_GOAL = 2.0  # seconds; a planner that thinks it has arrived sleeps until the next goal
STALL_TIME = 0.5
ESCAPE_TIME, LONGEST_ESCAPE = 1.5, 6.0
ESCAPE_TURN = 0.5
GIVE_WAY_EDGES = 3
MAX_WAITS_IN_PLACE = 4
# Blockages in one place before a task, or a stop of the patrol, is given up.
TASK_TRIES, PATROL_TRIES = 6, 2
# A centroid is often a doorway. For a while, whoever parks in one clears it at the end of each
# period, all at the same time, for robots that have further to go.
PASSAGE_PERIOD, PASSAGE_CLEAR, PASSAGE_TIME = 100.0, 40.0, 600.0


class GoTo(NamedTuple):
    x: float
    y: float


class Creep(NamedTuple):
    """Move without the planner: metres and radians a second. A negative speed backs up."""

    speed: float
    turn: float = 0.0


HALT = Creep(0.0)
Command = GoTo | Creep


class Activity(Enum):
    WAITING = auto()
    DRIVING = auto()
    ESCAPING = auto()
    GIVING_WAY = auto()
    STANDING_ASIDE = auto()
    PARKED = auto()


@dataclass(frozen=True)
class Handling:
    speed: float
    radius: float
    arrival: float
    waypoint_spacing: float
    patience: float


class Pilot:
    def __init__(
        self, grid: Tiling, motion: Motion, handling: Handling, rng: np.random.Generator
    ) -> None:
        self._grid, self._motion, self._handling, self._rng = grid, motion, handling, rng
        # A body wider than a cell must still be allowed from one cell centre to the next.
        self._clearance = min(1.25 * handling.radius, grid.leeway)
        self.activity = Activity.WAITING
        self.vertex = max(motion.territory.centroid, 0)
        self.reached: Job | None = None
        self.skipped: Skip | None = None
        self.arrivals = self.blockages = 0
        self._tries, self._tried_at = 0, (math.inf, math.inf)
        self._given_up: set[int] = set()
        self._in_the_way_until: float | None = None
        self._located = self._route_changed = False
        self._waypoints: list[Point] = []
        self._closest = math.inf
        self._since = 0.0  # the last progress, or the start of the present manoeuvre
        self._last_free = 0.0
        self._last_blocked_at: Point | None = None
        self._next_reminder = self._aside_until = 0.0
        self._escapes: list[Creep] = []
        self._escape_time = ESCAPE_TIME
        self._last_destination, self._waits_here = -1, 0

    def adopt(self, territory: Territory, errand: Errand = ROAM) -> None:
        if self._motion.adopt(territory, self.vertex, errand):
            self._route_changed = bool(self._motion.route)

    def park(self, parking: bool = True) -> None:
        self._route_changed |= self._motion.park(self.vertex, parking)

    def heed(self) -> None:
        """After a meeting."""
        self._route_changed |= self._motion.heed(self.vertex)

    def serve(self, job: Job) -> float:
        self._route_changed = True
        return self._motion.serve(job, self.vertex)

    def resume(self) -> None:
        """Plan afresh after a pause that was not the pilot's own."""
        if self.activity is not Activity.PARKED:
            self.activity = Activity.WAITING

    def steer(self, now: float, pose: Pose, stalled: bool) -> Command | None:
        """The command for this instant; None leaves the last one in force."""
        here = pose.x, pose.y
        self._motion.tick(now)
        self.vertex = self._grid.locate(*here, self.vertex if self._located else None)
        self._located = True
        if not stalled:
            self._last_free = now
        if self.activity is Activity.ESCAPING:
            return self._escape(now, here)
        if self.activity is Activity.STANDING_ASIDE:
            return self._depart(now, here) if now >= self._aside_until else None
        if self._route_changed and self.activity is not Activity.GIVING_WAY:
            return self._follow_route(now, here)
        if self.activity is Activity.WAITING:
            return self._depart(now, here) if now >= self._motion.wait_until else None
        if self.activity is Activity.PARKED:
            return self._clear_passage(now)
        return self._drive(now, here)

    def _drive(self, now: float, here: Point) -> Command | None:
        distance = math.dist(here, self._waypoints[0])
        if len(self._waypoints) > 1 and self._may_pass(here, distance):
            del self._waypoints[0]
            return self._aim(now)
        if distance <= self._handling.arrival:
            giving_way = self.activity is Activity.GIVING_WAY
            return self._stand_aside(now) if giving_way else self._arrive(now, here)
        if distance < self._closest - self._handling.radius / 2:
            self._closest, self._since = distance, now
        stalled = now - self._last_free >= STALL_TIME
        if stalled or now - self._since > self._handling.patience:
            return self._unblock(now, here, stalled)
        if now >= self._next_reminder:
            self._next_reminder = now + REPEAT_GOAL
            return GoTo(*self._waypoints[0])
        return None

    def _may_pass(self, here: Point, distance: float) -> bool:
        """A waypoint need not be touched once the next one is in plain view."""
        return distance <= self._handling.arrival or (
            distance <= self._handling.waypoint_spacing / 2
            and self._grid.is_clear(here, self._waypoints[1], self._clearance)
        )

    def _depart(self, now: float, here: Point) -> Command:
        # A territory's only boundary cell is often a doorway, which others may need.
        self._motion.depart(self.vertex, anywhere=self._waits_here >= MAX_WAITS_IN_PLACE)
        return self._follow_route(now, here)

    def _follow_route(self, now: float, here: Point) -> Command:
        route, spacing = self._motion.route, self._handling.waypoint_spacing
        self._waypoints = waypoints(self._grid, route, spacing, self._clearance)
        # The route starts at a cell's centre, and the robot may be at that cell's edge.
        if not self._grid.is_clear(here, self._waypoints[0], self._clearance):
            centre = self._grid.centre(route[0])
            self._waypoints[:0] = [*self._grid.detour(here, centre), *[centre][: len(route) - 1]]
        self.activity, self._route_changed = Activity.DRIVING, False
        return self._aim(now)

    def _aim(self, now: float) -> Command:
        self._closest, self._since, self._last_free = math.inf, now, now
        self._next_reminder = now + REPEAT_GOAL
        return GoTo(*self._waypoints[0])

    def _arrive(self, now: float, here: Point) -> Command:
        self._tries = 0
        if self._motion.patrolling:
            self._given_up.discard(self._motion.route[-1])
            self._motion.arrive(now)
            return self._depart(now, here)
        self.arrivals += 1
        destination = self._motion.route[-1]
        self._waits_here = self._waits_here + 1 if destination == self._last_destination else 1
        self._last_destination = destination
        job = self._motion.arrive(now)
        self.reached = job or self.reached
        parked = self._motion.stays and job is None
        self.activity = Activity.PARKED if parked else Activity.WAITING
        if not self._motion.parking:
            self._in_the_way_until = None
        return HALT

    def _clear_passage(self, now: float) -> Command | None:
        if self._in_the_way_until is None or self._motion.has_company:
            self._in_the_way_until = now + PASSAGE_TIME
        left = -now % PASSAGE_PERIOD
        if not PASSAGE_CLEAR / 2 < left <= PASSAGE_CLEAR or now > self._in_the_way_until:
            return None
        if not len(lay_bys := self._grid.lay_bys(self.vertex)):
            return None
        route = shortest_route(self._grid.graph, self.vertex, int(self._rng.choice(lay_bys)))
        self._waypoints = waypoints(
            self._grid, route, self._handling.waypoint_spacing, self._clearance
        )
        self.activity, self._aside_until = Activity.GIVING_WAY, now + left
        return self._aim(now)

    def _gives_up(self, now: float, here: Point) -> bool:
        again = math.dist(here, self._tried_at) < self._handling.waypoint_spacing
        self._tries, self._tried_at = (
            self._tries + 1 if again else 1,
            self._tried_at if again else here,
        )
        if not (route := self._motion.route):
            return False
        on_patrol = 1 if route[-1] in self._given_up else PATROL_TRIES
        if self._tries < (TASK_TRIES if self._motion.job else on_patrol):
            return False
        if (skipped := self._motion.give_up(now)) is not None:
            self.skipped, self._tries = skipped, 0
            self._given_up.add(skipped.vertex)
        return skipped is not None

    def _unblock(self, now: float, here: Point, stalled: bool) -> Command:
        self.blockages += 1
        if self.activity is Activity.DRIVING and not stalled and self._motion.make_do(self.vertex):
            return self._arrive(now, here)
        if self.activity is Activity.DRIVING and self._gives_up(now, here) and not stalled:
            return self._depart(now, here)
        before, self._last_blocked_at = self._last_blocked_at, here
        again = before is not None and math.dist(before, here) < self._handling.radius
        # Too short a retreat leads straight back into the same contact.
        longer = min(1.5 * self._escape_time, LONGEST_ESCAPE)
        self._escape_time = longer if again and stalled else ESCAPE_TIME
        if stalled or again:
            speed, turn = self._handling.speed / 4, ESCAPE_TURN * float(self._rng.choice([-1, 1]))
            self._escapes = [Creep(-speed), Creep(speed), Creep(0.0, turn), Creep(0.0, -turn)]
            self.activity, self._since, self._last_free = Activity.ESCAPING, now, now
            return HALT
        if self.activity is Activity.GIVING_WAY:
            return self._depart(now, here)
        return self._give_way(now, here)

    def _escape(self, now: float, here: Point) -> Command:
        """Back up. The laser is blind behind, so if that stalls, try forwards, then turning."""
        if now - self._last_free >= STALL_TIME:
            del self._escapes[0]
            self._since = self._last_free = now
        if self._escapes and now - self._since < self._escape_time:
            return self._escapes[0]
        return self._give_way(now, here)

    def _give_way(self, now: float, here: Point) -> Command:
        """Step back, to the right if there is room, as a robot coming the other way will too."""
        grid, spots = self._grid, []
        blocked = complex(*self._waypoints[0]) - complex(*here)
        nearby = grid.graph.within(self.vertex, GIVE_WAY_EDGES * grid.side)
        for spot in map(grid.centre, self._rng.permutation(nearby).tolist()):
            offset = complex(*spot) - complex(*here)
            seen = offset * blocked.conjugate()  # real is ahead, imaginary to the left
            if seen.real <= 0 and abs(offset) > grid.side and grid.is_clear(here, spot, 0):
                spots.append((seen.imag >= 0, spot))
        if not spots:
            return self._depart(now, here)
        self.activity, self._waypoints = Activity.GIVING_WAY, [min(spots, key=lambda s: s[0])[1]]
        return self._aim(now)

    def _stand_aside(self, now: float) -> Command:
        """For a random time, so that of two robots one goes first."""
        pause = self._rng.uniform(0, 2 * self._handling.patience)
        self._aside_until = max(self._aside_until, now + pause)
        self.activity = Activity.STANDING_ASIDE
        return HALT
