import itertools

import numpy as np
import pytest

from gossip_player.agent.exchange.messages import Accept, Decline, Keep, News, Offer, Proposal
from gossip_player.agent.exchange.trader import ExchangeError, State, Trader
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.membership.roll import Roll
from gossip_player.agent.memory import Memory, Stage, Standing
from gossip_player.base.errors import RunError
from gossip_player.coverage.graphs.territory import Atlas
from gossip_player.rules.interface import Context
from gossip_player.rules.pairwise import Pairwise
from tests.brute_force import Reference
from tests.graphs import KINDS, open_floor, random_graph, random_partition

LINE = open_floor(1, 12).graph
FOUNDERS = Roll.founding(range(4))
TRADING = News(Standing(0, 0, Stage.TRADING))


def pairwise(graph, work=None):
    return Pairwise(Context(graph, [1.0] * 4, None, np.random.default_rng, work=work))


def trader(robot, vertices, rule=None, graph=LINE, journal=lambda _: None, roll=FOUNDERS):
    memory = Memory(roll=roll, territory=list(vertices))
    return Trader(Ledger(robot, Atlas(graph), memory, journal, rule or pairwise(graph)))


def converse(lower, higher, delivered=9, at=0):
    assert lower.meet(higher.robot, at) is None
    message, listener, speaker, said = higher.meet(lower.robot, at), lower, higher, []
    while message is not None and len(said) < delivered:
        said.append(type(message))
        message, listener, speaker = listener.hear(speaker.robot, message), speaker, listener
    assert message is not None or lower.state is higher.state is State.FREE
    lower.abandon()
    higher.abandon()
    return said


def held(*team):
    return [each.ledger.memory.territory for each in team]


@pytest.mark.parametrize("work", [None, 20])
@pytest.mark.parametrize("kind", KINDS)
def test_random_meetings_end_pairwise_optimal_and_never_lose_a_vertex(kind, work):
    rng = np.random.default_rng(2)
    graph = random_graph(rng, 60, kind)
    rule = pairwise(graph, work)
    first = random_partition(rng, graph, 4).territories
    team = [trader(robot, own.vertices.tolist(), rule, graph) for robot, own in first.items()]
    for _ in range(1500):
        converse(*(team[robot] for robot in sorted(rng.choice(4, 2, replace=False))))
        owned = np.concatenate(held(*team))
        assert sorted(owned) == list(range(60))
    owner = np.repeat(range(4), list(map(len, held(*team))))[np.argsort(owned)]
    assert Reference.of(graph).is_pairwise_optimal(owner)


def test_a_settled_pair_does_not_search_again_until_one_of_them_changes():
    searches, counting = [], pairwise(LINE)
    counting.split = lambda question: searches.append(question) or pairwise(LINE).split(question)
    a, b, c = trader(0, [0], counting), trader(1, range(1, 11)), trader(2, [11])
    assert converse(a, b) == [Offer, Proposal, Accept]
    assert converse(a, b) == [Offer, Keep]
    assert len(searches) == 1
    assert converse(b, c) == [Offer, Proposal, Accept]
    converse(a, b)
    assert len(searches) == 2


@pytest.mark.parametrize("delivered", [1, 2], ids=["proposal lost", "acceptance lost"])
def test_a_robot_in_doubt_trades_with_nobody_until_the_next_meeting_settles_it(delivered):
    left, middle, right = trader(0, [0]), trader(1, range(1, 11)), trader(2, [11])
    converse(middle, right, delivered)
    assert middle.ledger.memory.doubt is not None
    assert (held(right) != [[11]]) == (delivered == 2)
    assert converse(left, middle) == [Offer, Keep]
    converse(middle, right)
    assert middle.ledger.memory.doubt is None
    assert [v for own in held(left, middle, right) for v in own] == list(range(12))
    assert len(held(right)[0]) > 1


def test_repeated_and_stale_messages_change_nothing():
    a, b = trader(0, [0]), trader(1, range(1, 12))
    a.meet(1, 0)
    proposal = a.hear(1, offer := b.meet(0, 0))
    assert b.hear(0, proposal) == b.hear(0, proposal) == Accept(offer.turn)
    a.hear(1, Accept(offer.turn))
    settled = a.ledger.memory, b.ledger.memory
    for message in (offer, Accept(offer.turn), Decline(offer.turn, "")):
        a.meet(1, 0)
        assert a.hear(1, message) is None
    assert (a.ledger.memory, b.ledger.memory) == settled


def test_a_proposal_that_comes_after_its_turn_is_not_taken():
    a, b = trader(0, [0]), trader(1, range(1, 12))
    a.meet(1, 0)
    late = a.hear(1, b.meet(0, 0))
    b.meet(0, 0)
    assert b.hear(0, late) is None
    assert held(b) == [list(range(1, 12))]


@pytest.mark.parametrize("full", [0, 1])
def test_a_robot_that_cannot_write_its_journal_promises_nothing(full):
    def refusing(_):
        raise RunError("no space")

    team = [trader(0, [0]), trader(1, range(1, 12))]
    team[full] = trader(full, held(team[full])[0], journal=refusing)
    with pytest.raises(RunError):
        converse(*team)
    assert held(*team) == [[0], list(range(1, 12))]


def test_a_decider_that_dies_after_trading_on_leaves_no_vertex_with_two_owners():
    a, b, c = trader(0, range(10)), trader(1, [10]), trader(2, [11])
    converse(a, b, delivered=2)
    converse(b, c)
    assert set(held(a)[0]) & set(held(c)[0])  # what robot 0 would keep if it assumed the worst
    for each in (a, c, b):
        each.hear_roll(FOUNDERS.without(3).without(1))
    converse(a, c)
    assert [*itertools.chain(*held(a, c))] == list(range(12))
    assert held(b) == [[]]


def test_a_robot_that_lost_its_journal_joins_only_with_a_new_life():
    forgetful = trader(1, [], roll=Memory.lost(0).roll)
    forgetful.hear_roll(roll := FOUNDERS.without(3))
    assert forgetful.meet(0, 0) is None
    forgetful.hear_roll(roll.admitting(1))
    assert forgetful.meet(0, 0).turn == (2, 0, 1)


@pytest.mark.parametrize("newcomer", [0, 3])
def test_a_newcomer_gets_the_half_that_it_stands_in(newcomer):
    roll = Roll.founding([1, 2]).admitting(newcomer)
    new, near, far = (
        trader(robot, vertices, roll=roll)
        for robot, vertices in ((newcomer, []), (1, range(6)), (2, range(6, 12)))
    )
    for other in (far, near):
        converse(*sorted([new, other], key=lambda each: each.robot), at=5)
    assert held(near, new, far) == [[0, 1, 2], [3, 4, 5], list(range(6, 12))]


@pytest.mark.parametrize(
    ("territory", "yours", "complaint"),
    [
        ([0], [4, 5, 6, 7, 8], "third robot"),
        ([0], [1, 2, 3, 4, 5, 6, 7], "no cheaper"),
        ([0], [3, 4, 5], "not connected"),
        ([0], [], "empty"),
        ([0, 1], [4, 5, 6, 7], "claims vertices"),
        ([0], [4, 2**40], "not on the map"),
    ],
)
def test_a_bad_split_is_declined_and_the_territory_kept(territory, yours, complaint):
    b = trader(1, range(1, 8))
    reply = b.hear(0, Proposal(b.meet(0, 0).turn, TRADING, territory, yours))
    assert complaint in reply.reason
    assert (held(b), b.state) == ([list(range(1, 8))], State.FREE)


def test_a_bad_offer_is_refused():
    a = trader(0, [0, 1])
    a.meet(1, 0)
    with pytest.raises(ExchangeError, match="claims vertices of robot 0"):
        a.hear(1, Offer((0, 0, 1), TRADING, None, 0, [1, 2, 3], 0))
    assert (a.ledger.memory.doubt, a.state) == (None, State.FREE)
