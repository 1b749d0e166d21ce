"""A user's own motion, and with a radio in `run` and `compare`."""

import json

import numpy as np
import pytest

import gossip_player
from tests.support import ROOT, events_of, finished, judge, small_arena

MOTION = f"{ROOT}/examples/longest_unmet.py:longest_unmet"
RADIO = f"{ROOT}/examples/through_walls.py:through_walls"


def test_a_motion_that_always_declines_is_the_papers(tmp_path):
    gossip_player.simulate("square", seed=3, out=tmp_path / "paper")
    gossip_player.simulate("square", seed=3, destinations=lambda _: None, out=tmp_path / "own")
    assert events_of(tmp_path / "own") == events_of(tmp_path / "paper")


def test_it_sees_its_own_meetings_and_trades_and_not_those_of_others(tmp_path):
    views = []

    def watch(me):
        assert me.notes.setdefault("robot", len(views)) < 9
        assert me.distances()[me.at] == 0
        views.append((me, me.borders))

    gossip_player.simulate("lab", destinations=watch, out=tmp_path)
    edges = np.array(json.loads((tmp_path / "graph.json").read_text())["edges"])[:, :2].astype(int)
    tails, heads = np.vstack([edges, edges[:, ::-1]]).T
    start, *events = events_of(tmp_path)
    owner, met, stale = np.array(start["owner"]), {}, 0
    for me, borders in views:
        while events and events[0]["t"] <= me.now + 1e-6:
            event = events.pop(0)
            for a, b in [event["robots"], event["robots"][::-1]] if "robots" in event else ():
                met.setdefault(a, {})[b] = event["t"]
            for robot, vertices in event.get("territories", {}).items():
                owner[vertices] = int(robot)
        robot = me.notes["robot"]
        assert me.territory.tolist() == np.flatnonzero(owner == robot).tolist()
        assert me.last_met == pytest.approx(met.get(robot, {}), abs=1e-5)
        outward = (owner[tails] == robot) & (owner[heads] != robot)
        assert set(me.boundary) == set(tails[outward])
        true = {r: set(tails[outward & (owner[heads] == r)]) for r in set(owner[heads[outward]])}
        believed = {other: set(vertices) for other, vertices in borders.items()}
        assert believed == true or me.now > 0
        for other in (r for r, time in me.last_met.items() if time == me.now):
            assert believed.get(other) == true.get(other)
        stale += believed != true
    assert 0 < stale < len(views)


def test_it_is_obeyed_and_cannot_spoil_its_robot(tmp_path):
    places = []

    def to_the_corner(me):
        me.territory[:] = me.boundary[:] = 0
        places.append(me.at)
        return np.int64(0)

    gossip_player.simulate("square", destinations=to_the_corner, range=0.6, out=tmp_path)
    judge(tmp_path)
    assert places[-1] == 0


@pytest.mark.parametrize("answer", ["10**6", "-1", "2.5", "True", "me.xy[0]", "me.nothing"])
def test_a_mistake_names_the_line_although_it_comes_at_random(tmp_path, answer):
    lines = ["def go(me):", "    if me.rng.random() < 0.9:", "        return None"]
    (tmp_path / "mine.py").write_text("\n".join([*lines, f"    return {answer}"]))
    with pytest.raises(gossip_player.RunError, match=r"the motion failed at .*mine\.py:4: go"):
        gossip_player.simulate("lab", destinations=f"{tmp_path}/mine.py:go")


def test_no_file_can_name_one(tmp_path):
    scenario = small_arena(tmp_path, f'[motion]\ndestinations = "{MOTION}"')
    with pytest.raises(gossip_player.InputError, match="must be one of"):
        gossip_player.simulate(scenario)
    with pytest.raises(gossip_player.InputError, match="never names code"):
        gossip_player.init(tmp_path / "map.png", robots=2, destinations=MOTION, out=tmp_path / "x")


def test_a_comparison_is_not_continued_with_another_motion(tmp_path):
    options = {"rules": ["pairwise"], "trials": 2, "out": tmp_path, "radio": RADIO}
    assert all(t.converged for t in gossip_player.compare("square", **options).trials)
    with pytest.raises(gossip_player.InputError):
        gossip_player.compare("square", destinations=MOTION, **options)


@pytest.mark.slow
def test_a_run_with_bodies_stops_at_a_mistake_and_resumes_once_it_is_mended(tmp_path):
    mine, out = tmp_path / "mine.py", tmp_path / "run"
    mine.write_text("def go(me):\n    return -5 if me.now > 1 else me.at\n")
    flags = ["--destinations", f"{mine}:go", "--radio", RADIO]
    failed = finished("run", small_arena(tmp_path), *flags, "--out", out)
    assert failed.returncode == 1 and "mine.py:2: go returned -5" in failed.stderr
    assert "never loads code" in finished("run", "--resume", out).stderr
    mine.write_text("def go(me):\n    return me.rng.choice(me.boundary)\n")
    assert finished("run", "--resume", out, *flags).returncode == 0
    assert judge(out)["plugins"] == {
        "destinations": "mine:go",
        "radio": "through_walls:through_walls",
    }
