"""Once trading is over: round and round a closed walk through the whole territory."""

from gossip_player.agent.motion.behaviour import Behaviour, Habits, Situation, Trip
from gossip_player.coverage.tours.closed_walk import closed_walk


class Patrol(Behaviour):
    def __init__(self, me: Situation) -> None:
        super().__init__(me)
        self._territory, self._walk = me.territory, list[int]()
        self._stop = 0  # the place in the walk that is next

    @classmethod
    def applies(cls, habits: Habits) -> bool:
        return habits.then == "patrol"

    def trip(self) -> Trip | None:
        me = self.me
        if not me.parking or len(me.territory) < 2:
            return None
        if not self._walk:
            self._walk = closed_walk(me.graph, me.territory.vertices)
            self._stop = int(me.graph.distances_from(me.at)[self._walk].argmin())
        return Trip(self._walk[self._stop], None)

    def adopt(self) -> None:
        if self.me.territory is not self._territory:
            self._territory, self._walk = self.me.territory, []

    def end_trip(self) -> None:
        self._stop = (self._stop + 1) % len(self._walk)

    def circuit(self) -> list[int]:
        return self._walk
