"""Carries out the motion protocol under Nav2, which finds the way and gets unstuck by itself.

Nav2 is given the destination alone, once, and is left to it until it says how that ended. Only then
does the robot try again, make do, give way, or choose another.
"""

import logging
import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Protocol

import numpy as np

from gossip_player.agent.motion.motion import Motion
from gossip_player.agent.navigation.navigator import (
    HALT,
    Activity,
    Command,
    Handling,
    Navigator,
    Sighting,
)
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Point, Tiling
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.robot.bodies.ros.giving_way import way_back

log = logging.getLogger(__name__)

RETRY = 1.0  # seconds before a goal that was not taken is sent again
STUCK = 180.0  # seconds on one spot; Nav2's usual recoveries have ended by then
TASK_TRIES = 3
HELD_UP = 3.0  # seconds on one spot; longer than turning round takes
# Metres. Nav2's usual controller ends 0.25 m short of a pixel, and its planner up to 0.5 m more.
TOLERANCE, SLACK = 0.3, 1.0


class Progress(Enum):
    NOT_TAKEN = auto()  # rejected, unanswered, cancelled by us, or lost in a restart
    UNDER_WAY = auto()
    SUCCEEDED = auto()
    ABORTED = auto()
    TAKEN_OVER = auto()  # somebody else has cancelled it


class GoalTaker(Protocol):
    def send(self, pose: Pose) -> bool: ...
    def progress(self) -> Progress: ...
    def must_stand_by(self) -> bool: ...


Show = Callable[[Territory, list[int] | None, int], None]  # no route while it stands by
Look = Callable[[float, Pose, frozenset[tuple[int, int]]], Sighting | None]


class Nav2Navigator(Navigator):
    def __init__(
        self,
        grid: Tiling,
        motion: Motion,
        handling: Handling,
        rng: np.random.Generator,
        goals: GoalTaker,
        show: Show,
        look: Look | None = None,
    ) -> None:
        super().__init__(grid, motion, handling, rng)
        self._goals, self._show, self._look = goals, show, look
        self._route: list[int] = []  # Motion's, or the way to a lay-by
        self._sent: int | None = None  # the vertex that Nav2 is heading for
        self._not_before = 0.0
        self._moved_at = 0.0
        self._moved_to = self._failed_at = math.inf, math.inf
        self._failures, self._fell_short = 0, False
        self._was_waiting = False  # when it began to stand by

    def look(self, now: float, pose: Pose, closed: frozenset[tuple[int, int]]) -> Sighting | None:
        return None if self._look is None else self._look(now, pose, closed)

    def resume(self) -> None:
        """The body has cancelled the goal."""
        self._sent = None

    def _steer(self, now: float, here: Point, stalled: bool) -> Command | None:
        """Only ever HALT, which cancels the goal, or None."""
        if self._goals.must_stand_by():
            return self._stand_by(now)
        if self.activity is Activity.PAUSED:
            self._go_on()
        if self._motion.rerouted:
            if self._motion.trip.job is not None:  # a new task has all its tries
                self._failures = 0
            self._follow(self._motion.route, Activity.DRIVING)
        elif self.activity is Activity.PARKED:
            # No recovery gets Nav2 past a robot that is parked in a doorway.
            if route := self._way_to_a_lay_by(now):
                self._follow(route, Activity.GIVING_WAY)
        elif self._has_waited(now):
            self._depart()
        moving = self.activity in (Activity.DRIVING, Activity.GIVING_WAY)
        command = self._drive(now, here) if moving else None
        self._publish()
        return command

    def _stand_by(self, now: float) -> Command:
        if self.activity is not Activity.PAUSED:
            self._was_waiting, self.activity = self.activity is Activity.WAITING, Activity.PAUSED
        self._show(self._motion.me.territory, None, self.vertex)
        return self._hold_off(now)

    def _go_on(self) -> None:
        """From wherever it has been left. A task that it had not reached is still its own."""
        self.activity = Activity.WAITING
        if not self._was_waiting:
            self._depart()

    def _has_waited(self, now: float) -> bool:
        if self.activity is Activity.STANDING_ASIDE:
            return now >= self._aside_until
        return self.activity is Activity.WAITING and now >= self._motion.wait_until

    def _publish(self) -> None:
        territory, walk = self._motion.me.territory, self._motion.in_charge.circuit()
        on_patrol = walk and self.vertex in territory and self.activity is not Activity.GIVING_WAY
        self._show(territory, [*walk, walk[0]] if on_patrol else self._route, self.vertex)

    def _depart(self) -> None:
        self._choose_trip(crowding=self._failures > 0)
        self._follow(self._motion.route, Activity.DRIVING)

    def _follow(self, route: list[int], activity: Activity) -> None:
        self._route, self.activity = route, activity
        self._motion.rerouted = self._fell_short = False

    def _drive(self, now: float, here: Point) -> Command | None:
        destination = self._route[-1]
        if self._needs_no_goal(here):
            return self._arrive(now)
        if self._sent != destination:
            return self._send(now, here)
        match self._goals.progress():
            case Progress.UNDER_WAY:
                return self._watch(now, here)
            case Progress.SUCCEEDED:
                return self._check_success(now, here)
            case Progress.ABORTED:
                return self._fail(now)
            case Progress.TAKEN_OVER:
                return self._hold_off(now + self._handling.patience)
            case Progress.NOT_TAKEN:
                return self._hold_off(now + RETRY)

    def _watch(self, now: float, here: Point) -> Command | None:
        if math.dist(here, self._moved_to) > self._handling.radius:
            self._moved_at, self._moved_to = now, here
        # Where robots meet, a teammate often has the spot, and Nav2 would spin and back beside it.
        held_up = now - self._moved_at > HELD_UP and self.activity is Activity.DRIVING
        if held_up and self._will_do_here(here):
            return self._arrive(now)
        return self._fail(now) if now - self._moved_at > STUCK else None

    def _will_do_here(self, here: Point) -> bool:
        only_waits = not (self._must_be_exact or self._motion.passes_through)
        return self._motion.in_charge.make_do() or (only_waits and self._away(here) <= SLACK)

    @property
    def _must_be_exact(self) -> bool:
        return self._motion.parks or self._motion.trip.job is not None

    def _away(self, here: Point) -> float:
        return math.dist(here, self._grid.centre(self._route[-1]))

    def _needs_no_goal(self, here: Point) -> bool:
        in_its_cell, away = self.vertex == self._route[-1], self._away(here)
        if self._motion.passes_through:  # a cell beside a wall may be narrower than TOLERANCE
            return in_its_cell or away <= max(self._handling.arrival, TOLERANCE)
        near = away <= self._handling.arrival
        return in_its_cell and self._sent != self.vertex and (near or not self._must_be_exact)

    def _send(self, now: float, here: Point) -> Command | None:
        if now >= self._not_before:
            self._publish()  # the keep-out mask must be open before Nav2 plans
            x, y = self._grid.centre(self._route[-1])
            # Facing the way that it comes spares the robot a turn at the end.
            start = self._grid.centre(self._route[-2]) if len(self._route) > 2 else here
            if self._goals.send(Pose(x, y, math.atan2(y - start[1], x - start[0]))):
                self._sent, self._moved_at, self._moved_to = self._route[-1], now, here
                return None
        return None if self._sent is None else self._hold_off(now)

    def _hold_off(self, until: float) -> Command:
        self._sent, self._not_before = None, until
        return HALT

    def _check_success(self, now: float, here: Point) -> Command | None:
        """Nav2 credits a goal that has just preempted another with that other's success."""
        if self.vertex == self._route[-1] or self._away(here) <= TOLERANCE:
            return self._arrive(now)
        if not self._fell_short:
            self._fell_short = True
            return self._hold_off(now)
        if self._away(here) > SLACK:
            return self._fail(now)
        # A task can be served from nearby, but a patrol must not claim a cell that it missed.
        if not self._motion.passes_through or self.activity is Activity.GIVING_WAY:
            return self._arrive(now)
        self._skip(now, "Nav2 stopped short of it")
        self._depart()
        return None

    def _arrive(self, now: float) -> Command | None:
        self._route = []
        if self.activity is Activity.GIVING_WAY:
            pause = self._rng.uniform(0.5, 3) * self._handling.patience
            self.activity, self._aside_until = (
                Activity.STANDING_ASIDE,
                max(self._aside_until, now + pause),
            )
            return self._hold_off(now)
        self._failures = 0
        self._end_trip(now)
        if not self._motion.passes_through:
            return self._hold_off(now)
        self._depart()
        return None  # the next goal replaces this one

    def _fail(self, now: float) -> Command | None:
        """Nav2 has run out of recoveries. Pauses are random, so that of two one goes first."""
        log.warning("Nav2 could not reach a goal; its own log says why")
        self.blockages += 1
        if self.activity is Activity.GIVING_WAY or self._motion.in_charge.make_do():
            return self._arrive(now)
        self._failures += 1
        blocked, again = self._route[-1], math.dist(self._here, self._failed_at) <= SLACK
        self._failed_at = self._here
        if self._motion.trip.job is None or self._failures >= TASK_TRIES:
            if self._skip(now, "Nav2 could not reach it"):
                self._failures = 0
            self._depart()
        self._fell_short = False
        in_the_way = again or len(self._grid.lay_bys(self.vertex))
        if in_the_way and (route := way_back(self._grid, self.vertex, blocked, self._rng)):
            self._follow(route, Activity.GIVING_WAY)
            return self._hold_off(now)
        return self._hold_off(now + self._rng.uniform(0, self._handling.patience))
