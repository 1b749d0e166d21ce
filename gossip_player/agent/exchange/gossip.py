"""The news that a robot passes on: testimonies, the rule's cards, and the plan they lead to."""

from gossip_player.agent.beliefs.contacts import Contacts
from gossip_player.agent.exchange.messages import DatedCard, News
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.memory import Stage, Standing
from gossip_player.rules.interface import Card


class Gossip:
    """Cards are not journalled: after a crash they are simply heard again."""

    def __init__(self, ledger: Ledger, contacts: Contacts | None) -> None:
        self._contacts = contacts
        self._ledger, self._rule = ledger, ledger.rule
        self._cards: dict[int, DatedCard] = {}

    def forget(self) -> None:
        self._cards = {}
        if self._contacts is not None:
            self._contacts.forget()

    def cards(self) -> dict[int, Card]:
        return {robot: card for robot, (_, card) in self._cards.items()}

    def note_own(self, at: int) -> None:
        ledger = self._ledger
        if self._collecting and (card := self._rule.card(ledger.robot, ledger.territory, at)):
            self._cards[ledger.robot] = ledger.memory.version, card

    @property
    def _collecting(self) -> bool:
        if self._rule.reads_cards:
            return self._ledger.standing.stage is not Stage.COUNTING
        return self._rule.planner is not None and self._ledger.standing.stage is Stage.TRADING

    def news_for(self, peer: Standing | None) -> News:
        ledger, own = self._ledger, self._ledger.standing
        greeting = None if self._contacts is None else self._contacts.greeting()
        if peer is not None and could_tell(own, peer):
            if peer.stage is Stage.COUNTING:
                return News(own, testimonies=ledger.testimonies(), greeting=greeting)
            return News(own, plan=ledger.memory.plan, greeting=greeting)
        return News(own, cards=dict(self._cards) if self._collecting else {}, greeting=greeting)

    def hear(self, peer: int, news: News) -> None:
        ledger, own = self._ledger, self._ledger.standing
        if self._contacts is not None:
            self._contacts.hear(peer, news.greeting)
        if news.testimonies and news.standing.census == own.census:
            ledger.hear_testimonies(news.testimonies)
        if news.standing.roll != own.roll or not self._collecting:
            return
        if news.plan is not None:
            ledger.hear_plan(news.plan)
        members, cards = ledger.memory.roll.members, self._cards
        for robot, dated in news.cards.items():
            newer = robot not in cards or cards[robot] < dated
            if newer and robot in members and self._rule.accepts(dated[1]):
                cards[robot] = dated

    def reflect(self) -> None:
        """The lowest member plans, once a roll, as soon as it has heard of every other."""
        ledger, planner = self._ledger, self._rule.planner
        if planner is None or ledger.standing.stage is not Stage.TRADING:
            return
        roll = ledger.memory.roll
        if len(self._cards) == len(roll.members) and ledger.robot == min(roll.members):
            ledger.hear_plan(dict(planner.make(roll.number, self.cards())))


def could_tell(teller: Standing, hearer: Standing) -> bool:
    if hearer.stage is Stage.COUNTING:
        return teller.census == hearer.census
    return teller.roll == hearer.roll and teller.stage > Stage.TRADING == hearer.stage
