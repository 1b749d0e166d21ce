import json

import numpy as np
import pytest
from scipy import stats

import gossip_player
from tests.support import bundled_with, events_of, judge, small_arena


def tasks_in(folder):
    """Each task's arrival, and its service if it had one."""
    events = events_of(folder)
    served = {event["task"]: event for event in events if event["type"] == "served"}
    return [(event, served.get(event["task"])) for event in events if event["type"] == "task"]


def weighted_path(folder, extra):
    """Forty vertices in a row, each more important than the last."""
    (folder / "path.csv").write_text(
        "a,b,length\n" + "".join(f"{v},{v + 1},1\n" for v in range(39))
    )
    team = "robots = [{ vertex = 0 }, { vertex = 1 }, { vertex = 2 }]\n"
    (folder / "a.toml").write_text(f'time_limit = 1e9\n{team}[map]\nfile = "path.csv"\n{extra}')
    return {"source": folder / "a.toml", "phi": np.arange(1.0, 41), "out": folder / "run"}


def test_under_light_load_the_mean_distance_to_a_task_is_the_cost(tmp_path):
    result = gossip_player.simulate(**weighted_path(tmp_path, "[tasks]\nrate = 1e-4\nuntil = 4e7"))
    judge(tmp_path / "run")
    tasks = tasks_in(tmp_path / "run")
    gaps = np.diff([task["t"] for task, _ in tasks])
    assert stats.kstest(gaps, "expon", args=(0, 1e4)).pvalue > 0.01
    phi = np.array(json.loads((tmp_path / "run/graph.json").read_text())["phi"])
    counts = np.bincount([task["vertex"] for task, _ in tasks], minlength=40)
    assert stats.chisquare(counts, phi / phi.sum() * len(tasks)).pvalue > 0.01

    settled = [(task, served) for task, served in tasks if task["t"] >= result.converged_at]
    assert all(served["robot"] == result.owner[task["vertex"]] for task, served in settled)
    travelled = [0.4 * (served["t"] - task["t"]) for task, served in settled]
    assert abs(np.mean(travelled) - result.final_cost) < 3 * stats.sem(travelled) < 0.12
    summary = result.tasks.after_convergence
    assert summary.mean_response == pytest.approx(np.mean(travelled) / 0.4)
    assert summary.mean_distance == pytest.approx(np.mean(travelled), rel=0.01)
    assert summary.arrived == summary.served == len(settled)


def test_overloaded_robots_still_converge_because_they_keep_time_for_gossip(tmp_path):
    load = "[tasks]\nrate = 1\nuntil = 3000\nservice = 20\ngossip_share = 0.5\norder = 'oldest'"
    result = gossip_player.simulate(**weighted_path(tmp_path, load))
    assert result.converged_at < 3000 < result.tasks.median_response
    for robot in range(3):
        times = [s["t"] for _, s in tasks_in(tmp_path / "run") if s["robot"] == robot]
        gaps = np.diff(times := sorted(times))
        early = np.array(times[:-1]) < result.converged_at
        assert gaps.min() == pytest.approx(20)
        assert gaps[early].min(initial=40) >= 40 - 1e-6


def test_every_task_is_served_once_by_its_owner_through_faults(tmp_path):
    scenario = bundled_with(tmp_path, "lab-faults", "[tasks]\nrate = 0.2\nuntil = 600\nservice = 2")
    result = gossip_player.simulate(scenario, out=tmp_path / "run", rule="relocate")
    judge(tmp_path / "run")
    start, *events = events_of(tmp_path / "run")
    owner, waiting = np.array(start["owner"]), {}
    for event in events:
        for robot, vertices in event.get("territories", {}).items():
            owner[vertices] = int(robot)
        if event["type"] == "task":
            waiting[event["task"]] = event["vertex"], set()
        for vertex, owners in waiting.values():
            owners.add(owner[vertex])
        if event["type"] == "served":
            assert event["robot"] in waiting.pop(event["task"])[1]
    assert not waiting
    assert result.tasks.served == result.tasks.arrived > 80


@pytest.mark.slow
def test_robots_with_bodies_drive_to_their_tasks(tmp_path):
    scenario = small_arena(tmp_path, "[tasks]\nrate = 0.1\nuntil = 150\nservice = 3")
    result = gossip_player.run(scenario, out=tmp_path / "run")
    judge(tmp_path / "run")
    xy = np.array(json.loads((tmp_path / "run/graph.json").read_text())["xy"])
    poses = [event for event in events_of(tmp_path / "run") if event["type"] == "poses"]
    for task, served in tasks_in(tmp_path / "run"):
        there = next(event for event in poses if event["t"] > served["t"])["poses"][served["robot"]]
        assert np.linalg.norm(there[:2] - xy[task["vertex"]]) < 0.3
    assert (result.ended, result.tasks.served) == ("parked", result.tasks.arrived)
    assert result.tasks.served > 5


def test_too_many_tasks_are_refused(tmp_path):
    with pytest.raises(gossip_player.InputError, match=r"tasks\.rate: .* 1,000,000 tasks"):
        gossip_player.simulate(small_arena(tmp_path, "[tasks]\nrate = 1000"))
