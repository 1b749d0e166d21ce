"""The news that a robot passes on, and under `relocate` the plan that the news leads to."""

from collections.abc import Callable

from gossip_player.agent.exchange.messages import Card, News
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.memory import Plan, Stage, Standing

# From the roll's number and where each member was last heard to be.
Planner = Callable[[int, dict[int, int]], Plan]


class Gossip:
    """Cards are not journalled: after a crash they are simply heard again."""

    def __init__(self, ledger: Ledger, planner: Planner | None) -> None:
        self._ledger, self._planner = ledger, planner
        self._cards: dict[int, Card] = {}

    def forget(self) -> None:
        self._cards = {}

    def note_own(self, at: int) -> None:
        ledger = self._ledger
        if self._collecting:
            centre = ledger.territory.centroid if ledger.territory else at
            self._cards[ledger.robot] = ledger.memory.version, centre

    @property
    def _collecting(self) -> bool:
        return self._planner is not None and self._ledger.standing.stage is Stage.TRADING

    def news_for(self, peer: Standing | None) -> News:
        ledger, own = self._ledger, self._ledger.standing
        if peer is not None and could_tell(own, peer):
            if peer.stage is Stage.COUNTING:
                return News(own, testimonies=ledger.testimonies())
            return News(own, plan=ledger.memory.plan)
        return News(own, cards=dict(self._cards) if self._collecting else {})

    def hear(self, news: News) -> None:
        ledger, own = self._ledger, self._ledger.standing
        if news.testimonies and news.standing.census == own.census:
            ledger.hear_testimonies(news.testimonies)
        if news.standing.roll != own.roll or not self._collecting:
            return
        if news.plan is not None:
            ledger.hear_plan(news.plan)
        members, size, cards = ledger.memory.roll.members, len(ledger.atlas.graph), self._cards
        for robot, card in news.cards.items():
            if (robot not in cards or cards[robot] < card) and robot in members and card[1] < size:
                cards[robot] = card

    def reflect(self) -> None:
        """The lowest member plans, once a roll, as soon as it has heard of every other."""
        if self._planner is None or not self._collecting:
            return
        roll = self._ledger.memory.roll
        if len(self._cards) == len(roll.members) and self._ledger.robot == min(roll.members):
            centres = {robot: self._cards[robot][1] for robot in sorted(roll.members)}
            self._ledger.hear_plan(self._planner(roll.number, centres))


def could_tell(teller: Standing, hearer: Standing) -> bool:
    if hearer.stage is Stage.COUNTING:
        return teller.census == hearer.census
    return teller.roll == hearer.roll and teller.stage > Stage.TRADING == hearer.stage
