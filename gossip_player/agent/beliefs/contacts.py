"""What meetings have taught a robot: a common time, and which of its borders are settled.

A robot is *done* when every vertex just outside its territory belongs to a neighbour with which it
had nothing to trade since its own last change. If all are done, no pair can improve: of any two
neighbours, the one that changed last has seen the other as it now is. None of this is journalled,
so a robot that restarts simply checks its borders again.
"""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from msgspec import Struct

from gossip_player.agent.beliefs.neighbours import Neighbours
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.membership.roll import Count
from gossip_player.agent.memory import Stage, Standing, Time, Vertices
from gossip_player.base.arrays import Ints
from gossip_player.coverage.graphs.territory import NOWHERE, open_boundary

MAX_SIGHTINGS = 16  # the latest; more would make meetings dearer in a large team

Version = tuple[Count, Count]  # a robot's life, and the changes to its territory


class Sighting(Struct, frozen=True, array_like=True):
    """`centroid` is None for a robot without territory."""

    version: Version
    time: Time
    centroid: Count | None
    resting: bool


class Greeting(Struct, frozen=True):
    """`sightings` has the sender's own. `border` is where its territory touches others."""

    time: Time
    sightings: dict[Count, Sighting]
    border: Vertices


class Stamp(NamedTuple):
    standing: Standing
    version: Version


class SettledBorder(NamedTuple):
    own: Stamp
    theirs: Version
    vertices: frozenset[int]


class Skew(NamedTuple):
    """How a robot's clock is wrong."""

    offset: float = 0.0
    drift: float = 0.0


TRUE_TIME = Skew()


class Contacts:
    def __init__(self, ledger: Ledger, skew: Skew = TRUE_TIME) -> None:
        self._ledger, self._skew, self._correction = ledger, skew, 0.0
        self.now, self.resting = skew.offset, False
        self.sightings: dict[int, Sighting] = {}
        self.neighbours: Neighbours | None = None
        self._began = math.inf
        self._settled: dict[int, SettledBorder] = {}
        self._traced, self._border = (NOWHERE, -1), list[int]()
        self._outside = frozenset[int]()
        self._stamp, self._changed_at, self._heard_change_at = self.stamp, -np.inf, self.now

    def tick(self, seconds: float) -> None:
        """By the robot's own clock."""
        self.now = seconds * (1 + self._skew.drift) + self._skew.offset + self._correction
        self._began = min(self._began, self.own_time)
        if (stamp := self.stamp) != self._stamp:
            self._stamp, self._changed_at = stamp, self.now

    @property
    def own_time(self) -> float:
        """`now` leaps when it takes another robot's time, and this does not."""
        return self.now - self._correction

    @property
    def stamp(self) -> Stamp:
        ledger = self._ledger
        return Stamp(ledger.standing, (max(ledger.life, 0), ledger.memory.version))

    @property
    def unchanged_for(self) -> float:
        return 0.0 if self.stamp != self._stamp else self.now - self._changed_at

    @property
    def quiet_for(self) -> float:
        """Since this robot, or any that it has heard of, changed."""
        return min(self.unchanged_for, self.now - self._heard_change_at)

    def heard_unrest_within(self, seconds: float) -> bool:
        latest = (seen.time for seen in self.sightings.values() if not seen.resting)
        return any(self.now - time < seconds for time in latest)

    def greeting(self) -> Greeting:
        ledger = self._ledger
        centroid = ledger.territory.centroid if ledger.territory else None
        own = Sighting(self.stamp.version, self.now, centroid, self.resting and self.is_done)
        self._trace_border()
        return Greeting(self.now, self.sightings | {ledger.robot: own}, self._border)

    def hear(self, peer: int, greeting: Greeting | None) -> None:
        if greeting is None:
            return
        if self.neighbours is not None:
            self.neighbours.note(self._ledger.memory.trade)
            self.neighbours.hear(self.own_time, peer, greeting.border)
        # Everybody follows the clock that is furthest ahead, so no clock ever runs backwards.
        ahead = max(0.0, greeting.time - self.now)
        self._correction, self.now = self._correction + ahead, self.now + ahead
        self._changed_at += ahead
        self._heard_change_at += ahead
        ledger, known = self._ledger, self.sightings
        for robot, seen in greeting.sightings.items():
            last = known.get(robot)
            is_other = robot != ledger.robot and robot in ledger.memory.roll.members
            if not is_other or (seen.centroid or 0) >= len(ledger.atlas.graph):
                continue
            if last is None or (seen.version, seen.time) > (last.version, last.time):
                known[robot] = seen
                if last is not None and seen.version != last.version:
                    self._heard_change_at = self.now
        for robot in sorted(known, key=lambda robot: known[robot].time)[:-MAX_SIGHTINGS]:
            del known[robot]
        for robot, border in list(self._settled.items()):
            if (news := greeting.sightings.get(robot)) and news.version > border.theirs:
                del self._settled[robot]

    def note_settled(self, peer: int, greeting: Greeting | None, own: Stamp) -> None:
        if greeting is not None and (seen := greeting.sightings.get(peer)):
            self._settled[peer] = SettledBorder(own, seen.version, frozenset(greeting.border))

    def forget(self) -> None:
        members = self._ledger.memory.roll.members
        self.sightings = {r: seen for r, seen in self.sightings.items() if r in members}
        self._settled = {}

    def settled_peers(self) -> Collection[int]:
        stamp = self.stamp
        return [peer for peer, border in self._settled.items() if border.own == stamp]

    def borders(self) -> dict[int, Ints]:
        assert self.neighbours is not None
        ledger = self._ledger
        self.neighbours.note(ledger.memory.trade)
        believed = self.neighbours.borders(ledger.robot, ledger.territory.vertices)
        return {r: own for r, own in believed.items() if r in ledger.memory.roll.members}

    def silent_border(self, seconds: float) -> Ints:
        """Its vertices beside those of robots that it has not met for so long."""
        assert self.neighbours is not None
        ledger, met = self._ledger, self.neighbours.last_met
        since = self.own_time - seconds
        lately = [own for r, own in self.borders().items() if met.get(r, self._began) > since]
        border = open_boundary(ledger.terrain.graph, ledger.territory.vertices)
        silent: Ints = np.setdiff1d(border, np.concatenate([border[:0], *lately]))
        return silent if since > self._began else border[:0]

    def open_border(self) -> list[int]:
        """The vertices just outside the territory whose owners it has yet to settle with."""
        self._trace_border()
        settled = (self._settled[peer].vertices for peer in self.settled_peers())
        return sorted(self._outside.difference(*settled))

    @property
    def is_done(self) -> bool:
        ledger = self._ledger
        last_stage = Stage.TRADING if ledger.rule.planner is None else Stage.PLACED
        at_ease = ledger.memory.doubt is None and ledger.standing.stage is last_stage
        return (
            at_ease
            and bool(ledger.territory)
            and not ledger.strays_in_reach
            and not self.open_border()
        )

    def _trace_border(self) -> None:
        ledger, graph = self._ledger, self._ledger.terrain.graph
        if (ledger.territory, ledger.memory.version) == self._traced:
            return
        self._traced = ledger.territory, ledger.memory.version
        held = ledger.held.vertices
        self._border = open_boundary(graph, held).tolist() if len(held) else []
        in_reach = (vertex for vertex in self._border if ledger.terrain.joins(ledger.at, vertex))
        touched = np.concatenate([np.empty(0, np.int32), *map(graph.neighbours_of, in_reach)])
        self._outside = frozenset(np.setdiff1d(touched, held).tolist())
