"""Where a robot must go, besides its own territory, to meet those that it needs."""

from typing import NamedTuple

import numpy as np

from gossip_player.agent.ledger import Ledger
from gossip_player.agent.memory import Stage

Spots = tuple[int, ...]
HOME: Spots = ()


class Errand(NamedTuple):
    """Destinations are drawn near each entry of `rota` in turn; a `widening` search looks ever
    further from them."""

    rota: tuple[Spots, ...] = (HOME,)
    widening: bool = False


ROAM = Errand()


def errand_of(ledger: Ledger) -> Errand:
    memory, territory, stage = ledger.memory, ledger.territory, ledger.standing.stage
    if memory.doubt is not None:  # the robot that knows may since have drifted away
        lower, higher = memory.doubt.territories
        return Errand((HOME, (*lower, *higher)), widening=True)
    if stage is Stage.COUNTING:  # the dead robot's territory may lie between the living
        return Errand((HOME, tuple(memory.territory)), widening=True)
    if stage is not Stage.MOVING or memory.plan is None:
        return ROAM if territory else Errand(widening=True)
    own = memory.plan[ledger.robot]
    if not territory:
        return Errand(((own,),))
    held = np.intersect1d(list(memory.plan.values()), territory.vertices).tolist()
    awaited = tuple(site for site in held if site != own)
    if own in held:
        # Whoever else is concerned with these vertices goes to them too.
        misplaced = tuple(np.setxor1d(ledger.own_cell(memory.plan), territory.vertices).tolist())
        return Errand((HOME, awaited or misplaced, misplaced))
    # A neighbour usually takes its territory long before it has to make the trip with it.
    return Errand((*(HOME, awaited) * 3, (own,)))
