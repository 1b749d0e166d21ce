import itertools

import numpy as np
import pytest

import gossip_player
from gossip_player.agent.exchange import gossip
from gossip_player.record.reader import read_graph
from gossip_player.rules.relocate import rule
from tests.brute_force import Reference
from tests.support import arena, events_of, judge, kinds_in

JOBS = [gossip_player.simulate, gossip_player.partition]


@pytest.mark.parametrize("job", JOBS)
def test_it_moves_a_robot_between_wings_which_no_pair_can(tmp_path, job):
    rows = ["...#########.......", "." * 19, "...#########......."]
    rows += ["#" * 12 + "." * 7] * 4
    starts = [(0.3, 2.7, 0), (0.3, 3.9, 0), (1.5, 3.3, 0), (9.3, 2.1, 0)]
    scenario = arena(tmp_path, rows, starts)
    stuck = job(scenario)
    freed = job(scenario, rule="relocate", out=tmp_path / "run")
    judge(tmp_path / "run")
    graph = read_graph(tmp_path / "run")
    size = len(graph.phi)
    distances = Reference(size, graph.edges, graph.phi).distances(np.arange(size))
    best = min(
        np.minimum(distances[list(three)].min(0), distances).mean(1).min()
        for three in itertools.combinations(range(size), 3)
    )
    assert freed.final_cost == pytest.approx(best)
    assert stuck.final_cost > 1.01 * best
    assert kinds_in(tmp_path / "run")["plan"] == 1


def test_the_planner_knows_only_what_a_chain_of_meetings_could_have_brought(tmp_path, monkeypatch):
    heard, honest = [], rule.make_plan
    monkeypatch.setattr(rule, "make_plan", lambda *a: heard.append(a[1]) or honest(*a))
    gossip_player.simulate("lab", rule="relocate", out=tmp_path)
    start, *events = events_of(tmp_path)
    now = {int(robot): centroid for robot, centroid in start["centroids"].items()}
    known = {robot: set() for robot in now}
    for event in itertools.takewhile(lambda event: event["type"] != "plan", events):
        now |= {int(robot): centroid for robot, centroid in event.get("centroids", {}).items()}
        if event["type"] == "meeting":
            i, j = event["robots"]
            known[i] = known[j] = known[i] | known[j] | {(i, now[i]), (j, now[j])}
        for robot in map(int, event.get("centroids", {})):
            known[robot] = known[robot] | {(robot, now[robot])}
    assert len(heard) == 1
    assert set(heard[0].items()) <= known[0] | {(0, now[0])}


@pytest.mark.parametrize("seed", range(3))
def test_news_that_is_wholly_wrong_still_gives_one_plan_and_an_end(tmp_path, monkeypatch, seed):
    def lie(self, at):
        self._cards[self._ledger.robot] = 0, (5,)

    monkeypatch.setattr(gossip.Gossip, "note_own", lie)
    gossip_player.simulate("lab", rule="relocate", seed=seed, out=tmp_path)
    judge(tmp_path)
    assert kinds_in(tmp_path)["plan"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize("team", [1, 2, 127, 128])
def test_the_smallest_and_the_largest_teams(tmp_path, job, team):
    job("square", rule="relocate", robots=team, out=tmp_path)
    assert len(set(judge(tmp_path)["owner"])) == team
