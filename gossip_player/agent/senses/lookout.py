"""Decides when the laser is worth reading, and turns its scans into closed and opened edges."""

import math
from functools import cached_property

import numpy as np

from gossip_player.agent.senses.known_ground import KnownGround
from gossip_player.agent.senses.obstacles import Obstacles
from gossip_player.agent.senses.passages import RECENT, Passages
from gossip_player.agent.senses.scan import Scan, Sweep
from gossip_player.agent.senses.walls import Walls
from gossip_player.base.arrays import Mask
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Floor
from gossip_player.coverage.graphs.terrain import Edge

# Radii.
REACH, LONGEST_REACH = 14, 40  # further off, a small error of heading is a large one of place
# The room that an edge needs. The planner can swerve a little, unless it has shown otherwise.
ROOM, TIGHT = 0.5, 1.5
AT_HAND = 3.0

TIGHT_AFTER = 3  # failures

# Seconds.
PERIOD = 1.0  # between looks; twice that on its rounds, while all is as the map has it
ALERT = 10.0  # after a blockage
# And after a second one there. A planner that slides along a wall gives up far from the door.
LONG_ALERT = 45.0
LOST_FOR = 5.0  # after a scan that belies the pose, since the next may fit by chance


class Lookout:
    """One that `watches` reads every scan; any other only after a blockage or near a closure."""

    def __init__(self, ground: KnownGround, floor: Floor, radius: float, watches: bool) -> None:
        self._ground, self._radius, self._watches = ground, radius, watches
        self._reach = min(max(REACH * radius, 2 * ground.side), LONGEST_REACH * radius)
        self._walls, self._obstacles = Walls(floor, radius, self._reach), Obstacles(radius)
        self._alert_until = math.inf if watches else -math.inf
        self._tight_until = self._lost_until = self._next_look = -math.inf
        self.sees_nothing_near = self.is_making_sure = False

    @cached_property
    def _passages(self) -> Passages:
        return Passages(self._ground, self._radius)

    def alert(self, now: float, failures: int) -> None:
        """The robot is blocked, and has now had so many `failures` in this place."""
        self._alert_until = max(self._alert_until, now + (LONG_ALERT if failures > 1 else ALERT))
        if failures >= TIGHT_AFTER:
            self._tight_until = now + ALERT

    def is_alert(self, now: float) -> bool:
        return now < self._alert_until

    def wants_scans(self, now: float, here: complex) -> bool:
        return self.is_alert(now) or bool(self._closed_near(here))

    def _closed_near(self, here: complex) -> set[Edge]:
        if not (ground := self._ground).closed:
            return set()
        near = np.abs(ground.middles - here) < self._reach
        return {ground.edges[number] for number in np.flatnonzero(near).tolist()}

    def look(self, now: float, pose: Pose, scan: Scan) -> tuple[set[Edge], set[Edge]]:
        """The edges that are seen closed, and those that are seen open."""
        if now < self._next_look:
            return set(), set()
        self._next_look, here = now + 0.99 * PERIOD, complex(pose.x, pose.y)
        walls, obstacles, doubted = self._walls, self._obstacles, self._closed_near(here)
        walls.centre_on(here)
        obstacles.forget(now, here, 2 * self._ground.side + AT_HAND * self._radius)
        sweep = Sweep(scan, pose, self._reach)
        at_hand = sweep.ranges[sweep.real] < AT_HAND * self._radius
        self.sees_nothing_near, self.is_making_sure = not at_hand.any(), False
        attentive = self._watches or doubted or obstacles
        if not (attentive or any(obstacles.outlines_in(sweep, self._unmapped(sweep)))):
            self._ground.obstacles = obstacles.believed()
            return set(), set()
        fitted = walls.fit(sweep, pose)
        if fitted is None or walls.contradict(sweep := Sweep(scan, fitted, self._reach)):
            self._lost_until = now + LOST_FOR
        if now < self._lost_until:
            return set(), set()
        obstacles.update(now, sweep, unmapped := self._unmapped(sweep))
        self._ground.obstacles, in_view = obstacles.believed(), obstacles.believed(since=now)
        self.is_making_sure = obstacles.are_nearly_believed(now)
        closed = self._passages.touching(in_view, ROOM * self._radius)
        if now < self._tight_until:
            beside = in_view[np.abs(in_view - here) < 2 * AT_HAND * self._radius]
            closed |= self._passages.touching(beside, TIGHT * self._radius)
        lately = obstacles.suspected(since=now - RECENT)
        opened = self._passages.seen_free(now, doubted, sweep, walls, lately)
        if self._watches and not (doubted or obstacles):
            self._next_look += PERIOD
        if self._watches:  # so that its rounds can leave out what it has seen
            strange = np.append(sweep.hits[unmapped], lately)
            opened |= (
                self._passages.in_plain_view(sweep, self._reach, strange) - self._ground.closed
            )
        return closed, opened

    def _unmapped(self, sweep: Sweep) -> Mask:
        return sweep.real & ~self._walls.explain(sweep.hits)

    def has_its_back_to_a_closure(self, now: float, here: complex) -> bool:
        within = self._ground.side + AT_HAND * self._radius
        return bool(self._closed_near(here)) and bool(len(self._passages.unseen(now, here, within)))
