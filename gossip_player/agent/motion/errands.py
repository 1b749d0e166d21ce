"""Where a robot must go, besides its own territory, to meet those that it needs."""

from gossip_player.agent.ledger import Ledger
from gossip_player.agent.memory import Stage
from gossip_player.rules.errand import HOME, Errand

ROAM = Errand()


def errand_of(ledger: Ledger) -> Errand:
    memory, territory, stage = ledger.memory, ledger.territory, ledger.standing.stage
    if memory.doubt is not None:  # the robot that knows may since have drifted away
        lower, higher = memory.doubt.territories
        return Errand((HOME, (*lower, *higher)), widening=True)
    if stage is Stage.COUNTING:  # the dead robot's territory may lie between the living
        return Errand((HOME, tuple(memory.territory)), widening=True)
    plan = memory.plan if stage is Stage.MOVING else None
    if (errand := ledger.rule.errand(ledger.robot, territory, plan)) is not None:
        return errand
    return ROAM if territory else Errand(widening=True)
