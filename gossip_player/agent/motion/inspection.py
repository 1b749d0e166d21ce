"""Going to look at the closures beside its territory, or at all of it if the floor may change."""

import math

import numpy as np

from gossip_player.agent.motion.behaviour import Behaviour, Situation, Trip
from gossip_player.rules.errand import ROAM

PERIOD = 300.0  # seconds. Rounds begin at its multiples, so robots on both sides come to a door.


class Inspection(Behaviour):
    def __init__(self, me: Situation) -> None:
        super().__init__(me)
        self._began, self._next_round, self._closed = 0.0, math.nan, me.terrain.closed
        self._unseen: list[int] = []
        self._door: int | None = None
        self._looking_since = 0.0  # on the clock of its sights

    def adopt(self) -> None:
        if self.me.terrain.closed != self._closed:
            self._closed = self.me.terrain.closed
            if self._is_shut_in:
                self._next_round = self.me.now

    def wakes_at(self) -> float:
        return self._next_round if self.me.terrain.closed or self.me.habits.watches else math.inf

    def trip(self) -> Trip | None:
        me = self.me
        if not (me.terrain.closed or me.habits.watches):
            return None
        seeks_others = not me.parking and (me.habits.stops_itself or me.errand != ROAM)
        if seeks_others and not self._is_shut_in:
            return None
        if me.now >= self._next_round and not self._unseen:
            self._begin_round()
        self._unseen = [v for v in self._unseen if v in me.territory and not self._was_seen(v)]
        if self._unseen or math.isnan(self._next_round) or self._next_round <= me.now:
            self._next_round = math.ceil(me.now / PERIOD + 0.5) * PERIOD
        if self._door is not None and self._is_shut_in and me.now < self._began + PERIOD / 2:
            return Trip(self._door, me.habits.wait)
        if not self._unseen:
            return None
        # Each is tried once a round, so one that cannot be reached holds nothing up.
        vertex = self._unseen.pop(int(me.graph.distances_from(me.at)[self._unseen].argmin()))
        is_door = me.graph.degree[vertex] < me.terrain.whole.degree[vertex]
        return Trip(vertex, me.habits.wait if is_door else 0.0)

    def _begin_round(self) -> None:
        me, own = self.me, self.me.territory.vertices
        doors = own[me.graph.degree[own] < me.terrain.whole.degree[own]]
        self._began, self._door = me.now, int(me.rng.choice(doors)) if len(doors) else None
        self._looking_since = me.floor.now
        on_patrol = me.parking and me.habits.then == "patrol"  # which passes everything anyway
        self._unseen = [] if on_patrol else (own if me.habits.watches else doors).tolist()

    @property
    def _is_shut_in(self) -> bool:
        """And holds floor outside, which it must wait at a door to hand over."""
        terrain = self.me.terrain
        if not terrain.closed or terrain.part_of(self.me.at) == terrain.largest_part:
            return False
        return any(terrain.part_of(stray[0]) == terrain.largest_part for stray in self.me.strays)

    def _was_seen(self, vertex: int) -> bool:
        beside = self.me.terrain.whole.neighbours_of(vertex).tolist()
        edges = ((min(vertex, other), max(vertex, other)) for other in beside)
        return all(
            self.me.floor.seen_at.get(edge, -np.inf) >= self._looking_since for edge in edges
        )
