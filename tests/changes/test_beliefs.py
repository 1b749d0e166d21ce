"""Whose word on an edge prevails."""

import msgspec
import numpy as np
import pytest

from gossip_player.agent.beliefs.floor import FloorBeliefs
from gossip_player.agent.memory import FloorNews
from gossip_player.base.errors import InputError
from tests.agent_loop import Loop
from tests.graphs import open_floor

GRAPH, DOOR = open_floor(1, 4).graph, (1, 2)


class Robots:
    """Each booted at another time, so no two clocks agree."""

    def __init__(self, *ages):
        self.team, self.now = [FloorBeliefs(GRAPH, None) for _ in ages], 0.0
        for beliefs, age in zip(self.team, ages, strict=True):
            beliefs.tick(-age)

    def later(self, seconds=60):
        self.now += seconds
        for beliefs in self.team:
            beliefs.tick(self.now)

    def see(self, robot, closed):
        self.later()
        self.team[robot].see([DOOR] * closed, [DOOR] * (not closed))

    def meet(self, *pair):
        self.later()
        for speaker, hearer in (pair, pair[::-1]) * 2:
            if news := self.team[speaker].news():
                self.team[hearer].hear(news)
        assert self.team[pair[0]].agrees_with(self.team[pair[1]].news())


@pytest.mark.parametrize("seed", range(50))
def test_once_all_have_met_they_believe_the_latest_sight(seed):
    rng = np.random.default_rng(seed)
    robots = Robots(*rng.uniform(0, 1e4, 4))
    for _ in range(12):
        robots.see(int(rng.integers(4)), latest := bool(rng.integers(2)))
        if rng.random() < 0.5:
            robots.meet(*rng.choice(4, 2, replace=False))
    for other in (1, 2, 3) * 3:
        robots.meet(0, other)
    assert [DOOR in beliefs.closed for beliefs in robots.team] == [latest] * 4


def test_a_long_crash_does_not_make_an_old_sight_new():
    robots = Robots(500, 0)
    robots.see(0, True)
    robots.meet(0, 1)
    journal = msgspec.json.encode(robots.team[0].news())
    robots.see(1, False)
    robots.later(5000)
    robots.team[0] = FloorBeliefs(GRAPH, msgspec.json.decode(journal, type=FloorNews))
    assert robots.team[0].closed == {DOOR}
    robots.meet(0, 1)
    assert robots.team[0].closed == set()


def test_a_late_message_does_not_revive_an_old_sight():
    robots = Robots(0, 0)
    robots.see(0, True)
    late = robots.team[0].news()
    robots.see(1, False)
    robots.later(500)
    robots.team[1].hear(late)
    assert robots.team[1].closed == set()


def test_an_edge_that_is_not_on_the_map_is_refused():
    with pytest.raises(InputError):
        FloorBeliefs(GRAPH, None).hear(FloorNews(1, 0.0, [(0, 3, True, 0.0)]))


def test_a_users_agent_is_told_what_it_saw_and_tells_the_others(tmp_path):
    ring = np.ones((5, 9), bool)
    ring[1:-1, 1:-1] = False
    loop = Loop(ring, 3, 3.0, resolution=1.0, cell=1.0, destinations="rendezvous", journal=tmp_path)
    loop.until_done()
    agent = loop.team[0]
    x, y = loop.places[0]
    beside = agent.xy[np.hypot(*(agent.xy - (x, y)).T).argsort()[2]]
    agent.see(closed=(*(beside - 0.1), *(beside + 0.1)))
    loop.tick()
    assert len(agent.closed) == 2 and not loop.team[1].closed
    loop.until_done()
    assert loop.make(2).closed == loop.team[1].closed == agent.closed
