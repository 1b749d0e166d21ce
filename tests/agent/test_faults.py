"""The promise under random faults, and proof that the schedules would notice it broken."""

from collections import Counter

import pytest
from msgspec.structs import replace

from gossip_player.agent.exchange.trader import State, Trader
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.membership import census
from tests.fault_schedules import Broken, play


@pytest.mark.slow
def test_no_vertex_is_lost_or_owned_twice_and_the_team_recovers():
    tally = Counter()
    for seed in range(100):
        play(seed, tally)
    assert len(tally) == 13
    assert all(tally.values())  # every kind of fault, and of trade, did happen


def guessing(committed):
    def abandon(self):
        if self.state is State.PROPOSED and self.ledger.memory.doubt:
            self.ledger.resolve(committed)
        self.state = State.FREE

    return Trader, "abandon", abandon


def not_journalling(method):
    honest = getattr(Ledger, method)

    def forgetful(self, trade):
        journal, self._journal = self._journal, lambda _: None
        honest(self, trade)
        self._journal = journal

    return Ledger, method, forgetful


def not_fencing(self, roll, honest=Ledger.hear_roll):
    self.memory = replace(self.memory, roll=replace(self.memory.roll, members=roll.members))
    honest(self, roll)


def keeping_a_doubtful_claim(roll, robot, testimonies, honest=census._claim):
    claim = honest(roll, robot, testimonies)
    return testimonies[robot].territory if claim is None else claim


SABOTAGE = {
    "a time-out means no": guessing(False),
    "a time-out means yes": guessing(True),
    "the commit is not journalled": not_journalling("commit"),
    "the proposal is not journalled": not_journalling("prepare"),
    "turns are used again after a crash": (Ledger, "restart", lambda self: None),
    "the dead come back with their claims": (Ledger, "hear_roll", not_fencing),
    "doubt about the dead is resolved as no": (census, "_claim", keeping_a_doubtful_claim),
}


@pytest.mark.parametrize("flaw", SABOTAGE)
def test_a_broken_protocol_is_caught(monkeypatch, flaw):
    monkeypatch.setattr(*SABOTAGE[flaw])
    with pytest.raises(Broken):
        for seed in range(500):
            play(seed, Counter())
