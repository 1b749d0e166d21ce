"""Steers a body whose planner only avoids what it sees: waypoints, and getting unstuck."""

import math

import numpy as np

from gossip_player.agent.motion.motion import Motion
from gossip_player.agent.navigation.ground import Ground
from gossip_player.agent.navigation.navigator import (
    GIVE_WAY_EDGES,
    HALT,
    Activity,
    Command,
    Creep,
    GoTo,
    Handling,
    Navigator,
)
from gossip_player.agent.navigation.waypoints import waypoints
from gossip_player.coverage.cells.grid import Point

REPEAT_GOAL = 2.0  # seconds; a planner that thinks it has arrived sleeps until the next goal
STALL_TIME = 0.5
ESCAPE_TIME, LONGEST_ESCAPE = 1.5, 6.0
ESCAPE_TURN = 0.5
# Blockages in one place before a task, or a stop of the patrol, is given up.
TASK_TRIES, PATROL_TRIES = 6, 2


class Pilot(Navigator):
    def __init__(
        self, grid: Ground, motion: Motion, handling: Handling, rng: np.random.Generator
    ) -> None:
        super().__init__(grid, motion, handling, rng)
        # A body wider than a cell must still be allowed from one cell centre to the next.
        self._clearance = min(1.25 * handling.radius, grid.leeway)
        self._tries, self._tried_at = 0, (math.inf, math.inf)
        self._given_up: set[int] = set()
        self._waypoints: list[Point] = []
        self._closest = math.inf
        self._since = 0.0  # the last progress, or the start of the present manoeuvre
        self._last_free = self._next_reminder = 0.0
        self._last_blocked_at: Point | None = None
        self._escapes: list[Creep] = []
        self._escape_time = ESCAPE_TIME

    def resume(self) -> None:
        if self.activity is not Activity.PARKED:
            self.activity = Activity.WAITING

    def _steer(self, now: float, here: Point, stalled: bool) -> Command | None:
        if not stalled:
            self._last_free = now
        if self.activity is Activity.ESCAPING:
            return self._escape(now, here)
        if self.activity is Activity.STANDING_ASIDE:
            return self._depart(now, here) if now >= self._aside_until else None
        if self._motion.rerouted and self.activity is not Activity.GIVING_WAY:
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
        if len(self._waypoints) == 1 and distance <= self._handling.arrival:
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
        self._choose_trip()
        return self._follow_route(now, here)

    def _follow_route(self, now: float, here: Point) -> Command:
        route, spacing = self._motion.route, self._handling.waypoint_spacing
        self._waypoints = waypoints(self._grid, route, spacing, self._clearance)
        # The route starts at a cell's centre, and the robot may be at that cell's edge.
        if not self._grid.is_clear(here, self._waypoints[0], self._clearance):
            centre = self._grid.centre(route[0])
            self._waypoints[:0] = [*self._grid.detour(here, centre), *[centre][: len(route) - 1]]
        self.activity, self._motion.rerouted = Activity.DRIVING, False
        return self._aim(now)

    def _aim(self, now: float) -> Command:
        self._closest, self._since, self._last_free = math.inf, now, now
        self._next_reminder = now + REPEAT_GOAL
        return GoTo(*self._waypoints[0])

    def _arrive(self, now: float, here: Point) -> Command:
        self._tries = 0
        self._given_up.discard(self._motion.trip.vertex)
        self._end_trip(now)
        return self._depart(now, here) if self._motion.passes_through else HALT

    def _clear_passage(self, now: float) -> Command | None:
        if not (route := self._way_to_a_lay_by(now)):
            return None
        self._waypoints = waypoints(
            self._grid, route, self._handling.waypoint_spacing, self._clearance
        )
        self.activity = Activity.GIVING_WAY
        return self._aim(now)

    def _gives_up(self, now: float, here: Point) -> bool:
        again = math.dist(here, self._tried_at) < self._handling.waypoint_spacing
        self._tries, self._tried_at = (
            self._tries + 1 if again else 1,
            self._tried_at if again else here,
        )
        trip = self._motion.trip
        on_patrol = 1 if trip.vertex in self._given_up else PATROL_TRIES
        if self._tries < (TASK_TRIES if trip.job else on_patrol) or not self._skip(now, "blocked"):
            return False
        self._tries = 0
        self._given_up.add(trip.vertex)
        return True

    def _unblock(self, now: float, here: Point, stalled: bool) -> Command:
        self.blockages += 1
        if self.activity is Activity.DRIVING and not stalled and self._motion.in_charge.make_do():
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
