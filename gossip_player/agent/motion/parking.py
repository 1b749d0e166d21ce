"""Once trading is over: waiting at the centroid."""

import math

from gossip_player.agent.motion.behaviour import Behaviour, Trip


class Parking(Behaviour):
    def trip(self) -> Trip | None:
        if not self.me.parking:
            return None
        self.me.draw()  # unused, but a seed must give the run that it always has
        return Trip(self.me.territory.centroid, math.inf)
