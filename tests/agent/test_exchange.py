import numpy as np
import pytest

from gossip_player.agent.exchange import Accept, ExchangeError, Keep, Offer, Proposal, State, Trader
from gossip_player.coverage.graph import as_region
from gossip_player.coverage.territory import Atlas, Territory
from gossip_player.scenario.robots import make_rule
from gossip_player.scenario.settings import RuleSettings
from tests.brute_force import Reference
from tests.graphs import KINDS, open_floor, random_graph, random_partition

LINE = open_floor(1, 10).graph


def trader(robot, vertices, rule=None):
    territory = Territory.of(LINE, as_region(vertices))
    return Trader(robot, Atlas(LINE), territory, rule or make_rule(LINE, RuleSettings()))


def converse(lower, higher):
    assert lower.meet(higher.robot) is None
    message, listener, said = higher.meet(lower.robot), lower, []
    while message is not None:
        said.append(type(message))
        message, listener = listener.hear(message), higher if listener is lower else lower
    assert lower.state is higher.state is State.FREE
    return said


@pytest.mark.parametrize("work", [None, 20])
@pytest.mark.parametrize("kind", KINDS)
def test_random_meetings_end_pairwise_optimal_and_never_lose_a_vertex(kind, work):
    rng = np.random.default_rng(2)
    graph = random_graph(rng, 60, kind)
    rule = make_rule(graph, RuleSettings(budget_work=work))
    first = random_partition(rng, graph, 4).territories
    team = [Trader(robot, Atlas(graph), territory, rule) for robot, territory in first.items()]
    for _ in range(1500):
        converse(*(team[robot] for robot in sorted(rng.choice(4, 2, replace=False))))
        owned = np.concatenate([each.territory.vertices for each in team])
        assert sorted(owned) == list(range(60))
    owner = np.repeat(range(4), [len(each.territory) for each in team])[np.argsort(owned)]
    assert Reference.of(graph).is_pairwise_optimal(owner)


def test_a_settled_pair_does_not_search_again_until_one_of_them_changes():
    searches = []

    def counting(*arguments):
        searches.append(arguments)
        return make_rule(LINE, RuleSettings())(*arguments)

    a, b, c = trader(0, [0], counting), trader(1, [1, 2, 3, 4, 5]), trader(2, [6, 7, 8, 9])
    assert converse(a, b) == [Offer, Proposal, Accept]
    assert converse(a, b) == [Offer, Keep]
    assert len(searches) == 1
    b.territory, b.version = Territory.of(LINE, as_region([*b.territory.vertices, 6])), 9
    converse(a, b)
    assert len(searches) == 2
    assert c.version == 0


def test_a_proposal_changes_nothing_until_it_is_accepted():
    a = trader(0, [0])
    a.meet(1)
    assert isinstance(a.hear(Offer(0, list(range(1, 10)))), Proposal)
    a.abandon()
    assert a.territory.vertices.tolist() == [0]


@pytest.mark.parametrize(
    ("message", "complaint"),
    [
        (Proposal([0], [4, 5, 6, 7, 8]), "third robot"),
        (Proposal([0], [1, 2, 3, 4, 5, 6, 7]), "no cheaper"),
        (Proposal([0], [3, 4, 5]), "not connected"),
        (Proposal([0], []), "empty"),
        (Proposal([0, 1], [4, 5, 6, 7]), "claims vertices"),
        (Proposal([0], [4, 2**40]), "not on the map"),
        (Accept(), "out of turn"),
    ],
)
def test_a_bad_message_is_refused_and_the_territory_kept(message, complaint):
    b = trader(1, range(1, 8))
    b.meet(0)
    with pytest.raises(ExchangeError, match=complaint):
        b.hear(message)
    assert (b.territory.vertices.tolist(), b.state) == (list(range(1, 8)), State.FREE)
