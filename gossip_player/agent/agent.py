"""One robot's whole mind. A driver tells it the time and what it hears, and moves its body."""

from gossip_player.agent.beliefs.contacts import Contacts
from gossip_player.agent.exchange.trader import Trader
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.memory import Account, Memory
from gossip_player.agent.motion.motion import Motion
from gossip_player.agent.motion.search import errand_of


class Agent:
    """Meetings go through `trader`. After one, or after a roll, call `reflect` and then `act`."""

    def __init__(self, ledger: Ledger, contacts: Contacts | None, motion: Motion) -> None:
        self.robot, self.ledger, self.motion = ledger.robot, ledger, motion
        self.trader = Trader(ledger, contacts)
        self._acted_on: Memory | None = None

    def reflect(self, at: int) -> Account | None:
        """End any meeting and draw conclusions. Returns its news for the record, if it has any."""
        self.trader.abandon()
        self.trader.reflect(at)
        return self.ledger.account() if self.ledger.has_news else None

    def act(self) -> None:
        """Change course for whatever it has learnt."""
        if (ledger := self.ledger).memory is not self._acted_on:
            self._acted_on = ledger.memory
            self.motion.adopt(ledger.territory, errand_of(ledger))
        self.motion.wake_if_needed()
