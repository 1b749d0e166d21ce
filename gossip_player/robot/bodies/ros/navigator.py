"""Carries out the motion protocol under Nav2, which finds the way and gets unstuck by itself.

Nav2 is given the destination alone, once, and is left to it until it says how that ended. Only then
does the robot try again, make do, or choose another.
"""

import logging
import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Protocol

import numpy as np

from gossip_player.agent.motion.destinations import Job, Motion, Skip
from gossip_player.agent.motion.pilot import (
    HALT,
    MAX_WAITS_IN_PLACE,
    PASSAGE_CLEAR,
    PASSAGE_PERIOD,
    PASSAGE_TIME,
    Activity,
    Command,
    Handling,
)
from gossip_player.agent.motion.routes import shortest_route
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Point, Tiling
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.rules.errand import Errand

log = logging.getLogger(__name__)

RETRY = 1.0  # seconds before a goal that was not taken is sent again
STUCK = 180.0  # seconds on one spot; Nav2's usual recoveries have ended by then
TASK_TRIES = 3
SLACK = 1.0  # metres; Nav2's usual planner may end 0.5 m short, and its controller 0.25 m


class Progress(Enum):
    NOT_TAKEN = auto()  # rejected, unanswered, cancelled by us, or lost in a restart
    UNDER_WAY = auto()
    SUCCEEDED = auto()
    ABORTED = auto()
    TAKEN_OVER = auto()  # somebody else has cancelled or preempted it


class GoalTaker(Protocol):
    def send(self, pose: Pose) -> bool: ...
    def progress(self) -> Progress: ...


Show = Callable[[Territory, list[int], int], None]


class Nav2Navigator:
    def __init__(
        self,
        grid: Tiling,
        motion: Motion,
        handling: Handling,
        rng: np.random.Generator,
        goals: GoalTaker,
        show: Show,
    ) -> None:
        self._grid, self._motion, self._handling, self._rng = grid, motion, handling, rng
        self._goals, self._show = goals, show
        self.activity = Activity.WAITING
        self.vertex = max(motion.territory.centroid, 0)
        self.reached: Job | None = None
        self.skipped: Skip | None = None
        self.arrivals = self.blockages = 0
        self._located = self._route_changed = False
        self._route: list[int] = []  # Motion's, or the way to a lay-by
        self._sent: int | None = None  # the vertex that Nav2 is heading for
        self._not_before = self._aside_until = 0.0
        self._moved_at, self._moved_to = 0.0, (math.inf, math.inf)
        self._failures, self._fell_short = 0, False
        self._last_destination, self._waits_here = -1, 0
        self._in_the_way_until: float | None = None

    def adopt(self, territory: Territory, errand: Errand) -> None:
        if self._motion.adopt(territory, self.vertex, errand):
            self._route_changed = bool(self._motion.route)
        self._publish()

    def park(self, parking: bool) -> None:
        self._route_changed |= self._motion.park(self.vertex, parking)

    def heed(self) -> None:
        self._route_changed |= self._motion.heed(self.vertex)

    def serve(self, job: Job) -> float:
        self._route_changed, self._failures = True, 0
        return self._motion.serve(job, self.vertex)

    def resume(self) -> None:
        """The body has cancelled the goal."""
        self._sent = None

    def steer(self, now: float, pose: Pose, stalled: bool) -> Command | None:
        """Only ever HALT, which cancels the goal, or None."""
        here = pose.x, pose.y
        self._motion.tick(now)
        self.vertex = self._grid.locate(*here, self.vertex if self._located else None)
        if not self._located and self._route_changed:  # planned from a guess
            self._motion.depart(self.vertex)
        self._located = True
        if self._route_changed:
            self._follow(self._motion.route, Activity.DRIVING)
        elif self.activity is Activity.PARKED:
            self._clear_passage(now)
        elif self._has_waited(now):
            self._depart()
        moving = self.activity in (Activity.DRIVING, Activity.GIVING_WAY)
        command = self._drive(now, here) if moving else None
        self._publish()
        return command

    def _has_waited(self, now: float) -> bool:
        if self.activity is Activity.STANDING_ASIDE:
            return now >= self._aside_until
        return self.activity is Activity.WAITING and now >= self._motion.wait_until

    def _publish(self) -> None:
        territory, walk = self._motion.territory, self._motion.patrol_route
        on_patrol = self._motion.patrolling and walk and self.vertex in territory
        self._show(territory, [*walk, walk[0]] if on_patrol else self._route, self.vertex)

    def _depart(self) -> None:
        # A territory's only boundary cell is often a doorway, which others may need.
        crowding = self._waits_here >= MAX_WAITS_IN_PLACE or self._failures > 0
        self._motion.depart(self.vertex, anywhere=crowding)
        self._follow(self._motion.route, Activity.DRIVING)

    def _follow(self, route: list[int], activity: Activity) -> None:
        self._route, self.activity = route, activity
        self._route_changed = self._fell_short = False

    def _drive(self, now: float, here: Point) -> Command | None:
        destination = self._route[-1]
        if self._needs_no_goal(here):
            return self._arrive(now)
        if self._sent != destination:
            return self._send(now, here)
        match self._goals.progress():
            case Progress.UNDER_WAY:
                if math.dist(here, self._moved_to) > self._handling.radius:
                    self._moved_at, self._moved_to = now, here
                return self._fail(now) if now - self._moved_at > STUCK else None
            case Progress.SUCCEEDED:
                return self._check_success(now, here)
            case Progress.ABORTED:
                return self._fail(now)
            case Progress.TAKEN_OVER:
                return self._pause(now + self._handling.patience)
            case Progress.NOT_TAKEN:
                return self._pause(now + RETRY)

    def _needs_no_goal(self, here: Point) -> bool:
        if self.vertex != self._route[-1]:
            return False
        if self._motion.patrolling:  # a stop is passed through
            return True
        exact = self._motion.parking or self._motion.job is not None
        near = math.dist(here, self._grid.centre(self.vertex)) <= self._handling.arrival
        return self._sent != self.vertex and (near or not exact)

    def _send(self, now: float, here: Point) -> Command | None:
        if now >= self._not_before:
            self._publish()  # the keep-out mask must be open before Nav2 plans
            x, y = self._grid.centre(self._route[-1])
            # Facing the way that it comes spares the robot a turn at the end.
            start = self._grid.centre(self._route[-2]) if len(self._route) > 2 else here
            if self._goals.send(Pose(x, y, math.atan2(y - start[1], x - start[0]))):
                self._sent, self._moved_at, self._moved_to = self._route[-1], now, here
                return None
        return None if self._sent is None else self._pause(now)

    def _pause(self, until: float) -> Command:
        self._sent, self._not_before = None, until
        return HALT

    def _check_success(self, now: float, here: Point) -> Command | None:
        """Nav2 credits a goal that has just preempted another with that other's success."""
        away = math.dist(here, self._grid.centre(self._route[-1]))
        if self.vertex == self._route[-1] or (self._fell_short and away <= SLACK):
            return self._arrive(now)
        if self._fell_short:
            return self._fail(now)
        self._fell_short = True
        return self._pause(now)

    def _arrive(self, now: float) -> Command | None:
        destination, motion = self._route[-1], self._motion
        self._route, self._failures = [], 0
        if self.activity is Activity.GIVING_WAY:
            self.activity = Activity.STANDING_ASIDE
            return self._pause(now)
        if motion.patrolling:
            motion.arrive(now)
            self._depart()
            return None  # the next goal replaces this one
        self.arrivals += 1
        self._waits_here = self._waits_here + 1 if destination == self._last_destination else 1
        self._last_destination = destination
        job = motion.arrive(now)
        self.reached = job or self.reached
        self.activity = Activity.PARKED if motion.stays and job is None else Activity.WAITING
        if not motion.parking:
            self._in_the_way_until = None
        return self._pause(now)

    def _fail(self, now: float) -> Command | None:
        """Nav2 has run out of recoveries. The pause is random, so that of two one goes first."""
        log.warning("Nav2 could not reach a goal; its own log says why")
        self.blockages += 1
        self._failures += 1
        if self.activity is Activity.GIVING_WAY or self._motion.make_do(self.vertex):
            return self._arrive(now)
        if self._motion.job is None or self._failures >= TASK_TRIES:
            if (skipped := self._motion.give_up(now)) is not None:
                self.skipped, self._failures = skipped, 0
            self._depart()
        self._fell_short = False
        return self._pause(now + self._rng.uniform(0, self._handling.patience))

    def _clear_passage(self, now: float) -> None:
        """When a `Pilot` would: no recovery gets Nav2 past a robot parked in a doorway."""
        if self._in_the_way_until is None or self._motion.has_company:
            self._in_the_way_until = now + PASSAGE_TIME
        left = -now % PASSAGE_PERIOD
        due = PASSAGE_CLEAR / 2 < left <= PASSAGE_CLEAR and now <= self._in_the_way_until
        if due and len(lay_bys := self._grid.lay_bys(self.vertex)):
            route = shortest_route(self._grid.graph, self.vertex, int(self._rng.choice(lay_bys)))
            self._aside_until = now + left
            self._follow(route, Activity.GIVING_WAY)
