import json

import numpy as np
import pytest

import gossip_player
from tests.support import bundled_with, events_of, judge, small_arena

HEAVY = "[tasks]\nrate = 0.5\nuntil = 1500\nservice = 5\n"


def served_on_a_path(folder, tasks, extra=""):
    """By one robot that starts at vertex 0 of 41, a second apart."""
    edges = "".join(f"{v},{v + 1},0.4\n" for v in range(40))
    (folder / "path.csv").write_text("a,b,length\n" + edges)
    (folder / "log.csv").write_text("time,vertex\n" + "".join(f"{t},{v}\n" for t, v in tasks))
    head = 'robots = [{ vertex = 0 }]\n[map]\nfile = "path.csv"\n[tasks]\nfile = "log.csv"\n'
    (folder / "a.toml").write_text(head + extra)
    events = []
    gossip_player.simulate(folder / "a.toml", on_event=events.append)
    return [(event.task, event.t) for event in events if event.type == "served"]


@pytest.mark.parametrize(
    ("extra", "expected"),
    [
        ("", [(1, 5), (3, 10), (2, 30), (0, 40)]),
        ("order = 'Oldest'", [(0, 40), (1, 75), (2, 100), (3, 120)]),
    ],
)
def test_the_two_orders(tmp_path, extra, expected):
    served = served_on_a_path(tmp_path, [(0, 40), (0, 5), (0, 30), (0, 10)], extra)
    assert [(task, round(t)) for task, t in served] == expected


def test_a_far_task_is_not_starved_by_more_near_ones_than_can_be_served(tmp_path):
    near = [(t, 0) for t in range(0, 3000, 4)]
    order = [task for task, _ in served_on_a_path(tmp_path, [(0, 40), *near], "service = 5")]
    passed_by = [near[task - 1][0] for task in order[: order.index(0)]]
    assert max(passed_by) == pytest.approx(20 * 40, abs=4)  # twenty times the drive


def test_nearest_first_keeps_up_with_a_load_that_oldest_first_cannot(tmp_path):
    results = {}
    for order in ("nearest", "oldest"):
        scenario = bundled_with(tmp_path, "lab", f"{HEAVY}order = '{order}'")
        results[order] = gossip_player.simulate(scenario, out=tmp_path / order).tasks
    judge(tmp_path / "nearest")
    nearest, oldest = results.values()
    assert nearest.served == oldest.served == nearest.arrived
    assert nearest.mean_response < oldest.mean_response / 2
    assert nearest.max_response < oldest.max_response


def test_robots_that_always_have_work_take_their_breaks_together(tmp_path):
    load = "[tasks]\nrate = 2\nuntil = 600\nservice = 2\ngossip_share = 0.5"
    events = []
    scenario = small_arena(tmp_path, load + "\n")
    scenario.write_text(scenario.read_text() + "[radio]\nrate = 1e-9\n")  # so never converged
    gossip_player.simulate(scenario, time_limit=1500, on_event=events.append)
    times = np.sort([event.t for event in events if event.type == "served" and event.t > 200])
    gaps = np.diff(times)
    assert 0.3 < gaps[gaps > 10].sum() / gaps.sum() < 0.55


def test_a_comparison_begun_before_there_were_orders_goes_on_oldest_first(tmp_path):
    load = "[tasks]\nrate = 0.3\nuntil = 200\n"
    arguments = {"rules": ["pairwise"], "trials": 1, "out": tmp_path / "study"}
    gossip_player.compare(small_arena(tmp_path, load + "order = 'oldest'"), **arguments)
    settings = json.loads(json.loads((tmp_path / "study/study.json").read_text())["settings"])
    assert {"rate": 0.3, "until": 200.0, "service": 0.0, "gossip_share": 0.25} in settings
    assert len(gossip_player.compare(small_arena(tmp_path, load), **arguments).trials) == 1
    with pytest.raises(gossip_player.InputError, match="holds a comparison"):
        gossip_player.compare(small_arena(tmp_path, load + "order = 'nearest'"), **arguments)


@pytest.mark.slow
def test_a_run_begun_before_there_were_orders_goes_on_oldest_first(tmp_path):
    scenario, folder = small_arena(tmp_path, "[tasks]\nrate = 1\nuntil = 30"), tmp_path / "run"
    gossip_player.run(scenario, out=folder, time_limit=0.1)
    origin = json.loads((folder / "origin.json").read_text())
    assert origin["tasks"].pop("order") == "nearest"
    del origin["tasks"]["file"], origin["log"], origin["log_digest"], origin["inherited"]
    (folder / "origin.json").write_text(json.dumps(origin))
    gossip_player.run(resume=folder, time_limit=60)
    assert json.loads((folder / "origin.json").read_text())["tasks"]["order"] == "oldest"
    assert any(event["type"] == "served" for event in events_of(folder))
