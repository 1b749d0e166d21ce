"""Going where somebody worth meeting will be.

A robot keeps to the timetable, and stays where it is while it is trading. If nobody that it has yet
to settle with will be at its own site, it may go to such a neighbour's site instead, or to the
centroid of one that is resting. When that gets it nowhere, it searches ever further from its open
border. So any two neighbours meet in the end, whatever their clocks say.
"""

import numpy as np

from gossip_player.agent.contacts import Contacts, Sighting
from gossip_player.agent.motion.timetable import Timetable
from gossip_player.base.arrays import Ints
from gossip_player.coverage.partition import voronoi
from gossip_player.coverage.territory import Territory
from gossip_player.rules.errand import HOME, Errand

LINGER = 2.5  # after a trade, in mean times between two meetings
OVERDUE = 4  # slots without progress
QUIET = 1.0  # slots without news of a change, before a robot that is done rests


class Rendezvous:
    """Without `gathers` it leaves the choice to the paper's motion, unless somebody is sought."""

    def __init__(
        self, timetable: Timetable, contacts: Contacts, rng: np.random.Generator, gathers: bool
    ) -> None:
        self._timetable, self.contacts, self._rng, self._gathers = timetable, contacts, rng, gathers
        self._graph, self._reach = timetable.graph, timetable.reach
        self._linger = LINGER / timetable.rate
        self._slot: int | None = None
        self._places: Ints | None = None
        self._visiting: int | None = None
        self._progress: object = None
        self._idle_slots = 0

    @property
    def may_rest(self) -> bool:
        quiet = self.contacts.quiet_for >= QUIET * self._timetable.slot_length
        return (quiet or self.contacts.resting) and self.contacts.is_done

    @property
    def has_company(self) -> bool:
        now, sightings = self.contacts.now, self.contacts.sightings.values()
        return any(not seen.resting and now - seen.time < self._linger for seen in sightings)

    def make_do(self, at: int) -> bool:
        """Wait here instead, if that is near enough to be heard by some who wait there."""
        near = self._graph.within(at, self._reach / 2)
        if self._places is None or not np.isin(near, self._places).any():
            return False
        self._places = np.array([at], np.int32)
        return True

    def destination(self, at: int, territory: Territory, errand: Errand) -> int | None:
        contacts = self.contacts
        if self._gathers and contacts.unchanged_for < self._linger and self._slot is not None:
            return at
        slot = int(contacts.now // self._timetable.slot_length)
        if slot != self._slot or self._visiting in contacts.settled_peers():
            self._count_idle_slots()
            self._slot, self._visiting = slot, None
            self._places = self._choose(slot, territory.centroid if territory else at, errand)
        if self._places is None:
            return None
        # The near side spares a journey; chance keeps two robots off one spot.
        away = self._graph.distances_from(at)[self._places]
        if away.min() == 0:
            return at
        return int(self._places[(away + self._rng.uniform(0, self._reach / 3, len(away))).argmin()])

    def _count_idle_slots(self) -> None:
        progress = self.contacts.stamp, len(self.contacts.settled_peers())
        self._idle_slots = 0 if progress != self._progress else self._idle_slots + 1
        self._progress = progress

    def _choose(self, slot: int, home: int, errand: Errand) -> Ints | None:
        timetable, rng, border = self._timetable, self._rng, self.contacts.open_border()
        spots = errand.rota[rng.integers(len(errand.rota))]
        if self._idle_slots >= OVERDUE and rng.random() < 0.5 and not self.contacts.is_done:
            return self._search(list(spots) or border or [home])
        sites = timetable.sites_in(slot)
        own = int(sites[home if spots == HOME else rng.choice(spots)])
        usual = timetable.places_at(own) if self._gathers else None
        sought = self._owners_of(border) if spots == HOME else {}
        awake = [sites[s.centroid] for s in sought.values() if not s.resting and self._gathers]
        if own in awake:
            return usual
        if resting := [robot for robot, seen in sought.items() if seen.resting]:
            self._visiting = robot = int(rng.choice(resting))
            return self._graph.within(sought[robot].centroid or 0, 0.8 * self._reach)
        # Half the time, or two that seek each other would change places.
        return (
            timetable.places_at(int(rng.choice(awake))) if awake and rng.random() < 0.5 else usual
        )

    def _owners_of(self, border: list[int]) -> dict[int, Sighting]:
        """A guess: of the robots not settled with, those whose centroids are nearest."""
        settled, sightings = self.contacts.settled_peers(), self.contacts.sightings
        by_centroid = {
            seen.centroid: robot
            for robot, seen in sightings.items()
            if robot not in settled and seen.centroid is not None
        }
        if not (border and by_centroid):
            return {}
        robots = np.array(list(by_centroid.values()))
        owners = np.unique(robots[voronoi(self._graph, list(by_centroid))[border]]).tolist()
        return {robot: sightings[robot] for robot in owners}

    def _search(self, spots: list[int]) -> Ints:
        distances = self._graph.distances_from(int(self._rng.choice(spots)))
        radius = self._reach * (self._idle_slots - OVERDUE) * self._rng.random()
        return np.array([self._rng.choice(np.flatnonzero(distances <= radius))], np.int32)
