"""Going to look, in rounds: at closures that matter, and at more if the floor may change.

A robot that is shut in cannot come to the others, so both go to its part's *gate*, the place
nearest to the rest of the floor. It waits there for half of each round.
"""

import math

import numpy as np

from gossip_player.agent.motion.behaviour import Behaviour, Situation, Trip
from gossip_player.coverage.graphs.terrain import edges_at
from gossip_player.rules.errand import ROAM

PERIOD = 300.0  # seconds. Rounds begin at its multiples, so robots are at a gate together.
MISSED = 3  # rounds, or laps of its territory, after which an unmet neighbour may be shut in
EXCURSIONS = 3  # a round, to look for such a one
JUST_NOW, CLOSE_BY = 1.0, 8  # seconds and edges, for a glimpse to be worth a closer look
MEETINGS_AT_A_GATE = 6  # that it could expect while it waits outside


class Inspection(Behaviour):
    def __init__(self, me: Situation) -> None:
        super().__init__(me)
        self._began, self._next_round, self._closed = -math.inf, math.nan, me.terrain.closed
        self._looking_since = 0.0  # on the clock of its sights
        self._unseen: list[int] = []  # of its own vertices
        self._abroad: list[Trip] = []
        self._glimpsed: list[int] = []
        self._searches, self._searched_at = 0, -math.inf

    def adopt(self) -> None:
        me = self.me
        if not (changed := me.terrain.closed ^ self._closed):
            return
        self._closed = me.terrain.closed
        if self._is_shut_in:
            self._next_round = me.now
        # What it has glimpsed may be only the end of a wide door, and news of half is little use.
        in_view = (e for e in sorted(changed) if me.floor.seen_at[e] >= me.floor.now - JUST_NOW)
        ends = (end for edge in in_view for end in edge if me.habits.watches)
        self._glimpsed += [v for end in ends for v in me.graph.neighbours_of(end).tolist()]

    def wakes_at(self) -> float:
        return self._next_round if self.me.terrain.closed or self.me.habits.watches else math.inf

    def trip(self) -> Trip | None:
        me = self.me
        if not (me.terrain.closed or me.habits.watches):
            return None
        if (vertex := self._closer_look()) is not None:
            return Trip(vertex, 0.0)
        seeks_others = not me.parking and (me.habits.stops_itself or me.errand != ROAM)
        if me.now >= self._next_round and not (self._unseen or self._abroad):
            self._begin_round()
        if self._unseen or self._abroad or not self._next_round > me.now:
            self._next_round = math.ceil(me.now / PERIOD + 0.5) * PERIOD
        if me.now < self._began + PERIOD / 2 and self._is_shut_in:
            return Trip(me.terrain.gate_of(me.terrain.part_of(me.at)), me.habits.wait)
        if self._abroad:
            return self._abroad.pop()
        self._unseen = [
            v
            for v in self._unseen
            if v in me.territory and not self._was_seen(v, self._looking_since)
        ]
        if seeks_others or not self._unseen:
            self._unseen = []
            return None
        # Each is tried once a round, so one that cannot be reached holds nothing up.
        vertex = self._unseen.pop(int(me.graph.distances_from(me.at)[self._unseen].argmin()))
        is_door = me.graph.degree[vertex] < me.terrain.whole.degree[vertex]
        return Trip(vertex, me.habits.wait if is_door else 0.0)

    def _closer_look(self) -> int | None:
        me, lately = self.me, self.me.floor.now - PERIOD / 10
        unseen = [v for v in self._glimpsed if not self._was_seen(v, lately)]
        self._glimpsed = []
        if unseen:
            away = me.graph.distances_up_to(me.at, CLOSE_BY * float(me.terrain.whole.lengths.max()))
            self._glimpsed = sorted({v for v in unseen if away[v] < np.inf}, key=away.item)
        return self._glimpsed.pop(0) if self._glimpsed else None

    def _begin_round(self) -> None:
        me, own = self.me, self.me.territory.vertices
        self._began, self._looking_since = me.now, me.floor.now
        doors = own[me.graph.degree[own] < me.terrain.whole.degree[own]]
        on_patrol = me.parking and me.habits.then == "patrol"
        self._unseen = (own if me.habits.watches and not on_patrol else doors).tolist()
        if on_patrol:  # it passes everything anyway, but a long lap would leave its doors too long
            self._looking_since -= PERIOD
        excursions = self._beyond_silent_borders()
        self._abroad = [Trip(vertex, me.habits.wait) for vertex in excursions]
        if (gate := self._gate_that_matters(any_gate=bool(excursions))) is not None:
            self._abroad.append(Trip(gate, MEETINGS_AT_A_GATE / me.habits.rate))

    def _beyond_silent_borders(self) -> list[int]:
        """Ever further from the borders whose other side it has not heard from for long."""
        me = self.me
        if me.contacts is None or not me.habits.watches or not me.territory:
            return []
        lap = len(me.territory) * float(me.terrain.whole.lengths.mean()) / me.habits.slowest
        patience = MISSED * max(PERIOD, lap)
        if not len(silent := me.contacts.silent_border(patience)):
            self._searches = 0
            return []
        # Healthy neighbours may never meet either, so a robot at ease must not be always away.
        if me.parking and me.now < self._searched_at + patience:
            return []
        self._searches, self._searched_at = self._searches + 1, me.now
        away = me.graph.distances_from_any(silent)
        width = 3 * me.territory.cost / me.graph.phi[me.territory.vertices].sum()
        near = np.flatnonzero(away <= self._searches * max(width, me.habits.reach))
        return list(me.rng.choice(near, EXCURSIONS).tolist())

    def _gate_that_matters(self, any_gate: bool) -> int | None:
        """Of a part in which it holds floor, drawn by size: a robot there would want that floor."""
        me, terrain = self.me, self.me.terrain
        if not terrain.closed:
            return None
        held = np.concatenate([np.empty(0, np.int32), *me.strays])
        behind = np.arange(len(me.graph)) if any_gate else held
        parts = terrain.parts[behind[me.graph.degree[behind] > 0]]
        parts = parts[(parts != terrain.part_of(me.at)) & (parts != terrain.largest_part)]
        return terrain.gate_of(int(me.rng.choice(parts))) if len(parts) else None

    @property
    def _is_shut_in(self) -> bool:
        """And holds floor outside, or lacks some of the floor inside."""
        me, terrain = self.me, self.me.terrain
        if not terrain.closed or terrain.part_of(me.at) == terrain.largest_part:
            return False
        holds_outside = any(
            terrain.part_of(stray[0]) == terrain.largest_part for stray in me.strays
        )
        return holds_outside or not me.territory or bool(me.contacts and me.contacts.open_border())

    def _was_seen(self, vertex: int, since: float) -> bool:
        edges = edges_at(self.me.terrain.whole, vertex)
        return all(self.me.floor.seen_at.get(e, -math.inf) >= since for e in edges)
