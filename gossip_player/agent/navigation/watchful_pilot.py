"""A pilot that also finds out which edges are closed, by its laser and by failing to pass."""

import itertools
import math

import numpy as np

from gossip_player.agent.motion.motion import Motion
from gossip_player.agent.navigation.ground import Ground
from gossip_player.agent.navigation.navigator import (
    HALT,
    Activity,
    Command,
    Creep,
    Handling,
    Sighting,
)
from gossip_player.agent.navigation.pilot import ESCAPE_TURN, Pilot
from gossip_player.agent.senses.failures import Failure, Failures
from gossip_player.agent.senses.known_ground import KnownGround
from gossip_player.agent.senses.lookout import Lookout
from gossip_player.agent.senses.scan import Scan
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Floor, Point
from gossip_player.coverage.graphs.terrain import Edge, edge_between

# Failures in one place before an edge is closed unseen, and before one beside it is.
FAILURES, MORE_FAILURES = 4, 2
MAKING_WAY = Activity.GIVING_WAY, Activity.STANDING_ASIDE

# Seconds.
TRY_AGAIN = 120.0
SECOND_LOOK = 4.0  # for which a blocked robot stands still, if it sees more than a robot


class WatchfulPilot(Pilot):
    """`floor` has the walls that its laser should see, and is None if it has no laser.

    The body puts each new `scan` here for as long as the pilot `wants_scans`.
    """

    def __init__(
        self,
        grid: Ground,
        motion: Motion,
        handling: Handling,
        rng: np.random.Generator,
        floor: Floor | None,
        watches: bool = False,
    ) -> None:
        self._ground = ground = KnownGround(grid, handling.radius)
        super().__init__(ground, motion, handling, rng)
        self._lookout = Lookout(ground, floor, handling.radius, watches) if floor else None
        self._failures = Failures(handling.radius)
        self.scan: Scan | None = None
        self.wants_scans = self._turning = self._staring = False
        self._blocked_at = -math.inf
        self._felt = Sighting(set(), set())
        self._tried: dict[Edge, float] = {}  # closed edges that only driving can open, and when
        self._trying: Edge | None = None

    def look(self, now: float, pose: Pose, closed: frozenset[Edge]) -> Sighting | None:
        self._believe(now, closed)
        if not (closed or self._lookout is None or self._lookout.is_alert(now) or any(self._felt)):
            self.scan, self.wants_scans = None, False
            return None
        sighting, self._felt = self._felt, Sighting(set(), set())
        if self._lookout:
            self.wants_scans = self._lookout.wants_scans(now, complex(pose.x, pose.y))
            if self.scan is not None and self.wants_scans:
                shut, free = self._lookout.look(now, pose, self.scan)
                sighting = Sighting(sighting.closed | shut, sighting.opened | free - {*self._tried})
            self.scan = None
        if not any(sighting):
            return None
        if not sighting.closed <= closed and self.activity in MAKING_WAY:
            self.activity, self._trying = Activity.WAITING, None  # nobody is coming through
        # The agent will need the time, and on which side of a new closure it stands.
        self._believe(now, closed | sighting.closed)
        self.place(now, (pose.x, pose.y))
        return sighting

    def _believe(self, now: float, closed: frozenset[Edge]) -> None:
        if closed is not self._ground.closed and closed != self._ground.closed:
            self._tries = 0  # the next route is another
            unseeable = closed & self._tried.keys() if self._lookout else closed
            self._tried = {edge: self._tried.get(edge, now) for edge in sorted(unseeable)}
        self._ground.believe(closed)

    def _steer(self, now: float, here: Point, stalled: bool) -> Command | None:
        self._failures.reach(complex(*here))
        was_staring, self._staring = self._staring, self._should_stare(now)
        if self._staring:
            return None if was_staring else HALT
        if was_staring and self.activity in (Activity.DRIVING, Activity.GIVING_WAY):
            return self._aim(now)
        command = super()._steer(now, here, stalled)
        at_rest = command is None and self.activity in (Activity.WAITING, Activity.PARKED)
        was_turning, self._turning = self._turning, at_rest and self._should_turn(now, here)
        if at_rest and self._turning != was_turning:
            return Creep(0.0, ESCAPE_TURN) if self._turning else HALT
        return command

    def _should_stare(self, now: float) -> bool:
        lookout = self._lookout if now < self._blocked_at + SECOND_LOOK else None
        return lookout is not None and lookout.is_making_sure

    def _should_turn(self, now: float, here: Point) -> bool:
        lookout = self._lookout if self.wants_scans else None
        return lookout is not None and lookout.has_its_back_to_a_closure(now, complex(*here))

    def _unblock(self, now: float, here: Point, stalled: bool) -> Command:
        self._trying, self._blocked_at, repeats = None, now, []
        ahead = complex(*self._waypoints[0]) - complex(*here)
        if self.activity is Activity.DRIVING and ahead:
            # A stall on something that the laser shows is for the laser to judge.
            unseen = not self._lookout or (stalled and self._lookout.sees_nothing_near)
            repeats = self._failures.add(Failure(now, complex(*here), ahead / abs(ahead), unseen))
            self._close_by_feel(now, [failure for failure in repeats if failure.unseen])
        if self._lookout:
            self._lookout.alert(now, len(repeats))
        return super()._unblock(now, here, stalled)

    def _close_by_feel(self, now: float, repeats: list[Failure]) -> None:
        """The first edge of the route that leads beyond where the robot has got to."""
        if not repeats or repeats[-1].time != now:
            return
        (_, here, heading, _), ground = repeats[-1], self._ground
        beside = (np.abs(ground.middles - here) < 2 * ground.side).any()
        if len(repeats) < (MORE_FAILURES if beside else FAILURES):
            return
        route = self._motion.route
        offsets = [complex(*ground.centre(vertex)) - here for vertex in route]
        first = max(0, int(np.abs(offsets).argmin()) - 1)
        for (a, b), offset in zip(
            itertools.pairwise(route[first:]), offsets[first + 1 :], strict=True
        ):
            if (offset / heading).real > self._handling.radius:
                self._felt.closed.add(edge := edge_between(a, b))
                self._tried[edge] = now
                if self.vertex == b:
                    self._motion.me.at = a
                return

    def _depart(self, now: float, here: Point) -> Command:
        """First it tries any closed edge here that no laser can judge."""
        at, due = self.vertex, now - TRY_AGAIN
        edge = next((e for e, tried in self._tried.items() if at in e and tried < due), None)
        self._trying = edge if self._motion.me.job is None else None
        if self._trying is None:
            return super()._depart(now, here)
        self._tried[self._trying] = now
        end = self._ground.centre(sum(self._trying) - at)
        self._waypoints = [*self._ground.detour(here, end), end]
        self.activity = Activity.GIVING_WAY
        return self._aim(now)

    def _stand_aside(self, now: float) -> Command:
        if self._trying is None:
            return super()._stand_aside(now)
        self._felt.opened.add(self._trying)
        self._trying, self.activity = None, Activity.WAITING
        return HALT
