"""Looking outside the territory for robots that it needs to meet."""

import numpy as np

from gossip_player.agent.ledger import Ledger
from gossip_player.agent.memory import Stage
from gossip_player.agent.motion.behaviour import Behaviour, Situation, Trip
from gossip_player.rules.errand import HOME, ROAM, Errand


class Search(Behaviour):
    def __init__(self, me: Situation) -> None:
        super().__init__(me)
        self._begin()

    def _begin(self) -> None:
        self._errand, self._began_at = self.me.errand, self.me.at
        self._trips = self._searches = 0

    def adopt(self) -> None:
        if self.me.errand != self._errand:
            self._begin()

    def trip(self) -> Trip | None:
        me, rota = self.me, self._errand.rota
        spots = rota[self._trips % len(rota)]
        self._trips += 1
        if spots == HOME and me.territory:
            return None
        self._searches += self._errand.widening
        distances = me.terrain.whole.distances_from_any(
            np.array(spots or (self._began_at,), np.int32)
        )
        # Two robots within half the radio's reach of one spot can meet.
        radius = me.habits.reach / 2 * max(1, self._searches)
        return Trip(int(me.rng.choice(np.flatnonzero(distances <= radius))), me.habits.wait)


def errand_of(ledger: Ledger) -> Errand:
    memory, territory, stage = ledger.memory, ledger.territory, ledger.standing.stage
    if memory.doubt is not None:  # the robot that knows may since have drifted away
        lower, higher = memory.doubt.territories
        return Errand((HOME, (*lower, *higher)), widening=True)
    if stage is Stage.COUNTING:  # the dead robot's territory may lie between the living
        return Errand((HOME, tuple(memory.territory)), widening=True)
    if strays := ledger.strays_in_reach:  # for whoever is next to them
        return Errand((HOME, tuple(np.concatenate(strays).tolist())), widening=True)
    plan = memory.plan if stage is Stage.MOVING else None
    if (errand := ledger.rule.errand(ledger.robot, territory, plan)) is not None:
        return errand
    return ROAM if territory else Errand(widening=True)
