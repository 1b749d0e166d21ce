import json

import numpy as np
import pytest

import gossip_player
from tests.support import DATA, events_of, judge, small_arena


def visited_between(folder, start, end):
    visits = (e for e in events_of(folder) if e["type"] == "visited" and start < e["t"] <= end)
    return {vertex for event in visits for vertex in event["vertices"]}


def test_the_time_between_visits_is_a_lap(tmp_path):
    scenario = tmp_path / "a.toml"
    (tmp_path / "ring.csv").write_text(
        "a,b,length\n" + "".join(f"{v},{(v + 1) % 10},2\n" for v in range(10))
    )
    scenario.write_text('robots = [{ vertex = 0 }]\n[map]\nfile = "ring.csv"\n')
    result = gossip_player.simulate(scenario, then="patrol", time_limit=1000, out=tmp_path / "run")
    assert result.converged and result.sim_time == 1000
    assert result.patrol.mean_interval == pytest.approx(20 / 0.4, abs=0.5)
    visits = json.loads((tmp_path / "run/visits.json").read_text())
    assert set(visits["visits"]) <= {19, 20, 21}


@pytest.mark.slow
def test_the_survivors_patrol_what_the_dead_robot_held(tmp_path):
    result = gossip_player.simulate("lab-patrol", out=tmp_path)
    judge(tmp_path)
    everything = set(range(len(result.owner)))
    assert visited_between(tmp_path, 0, 2400) == visited_between(tmp_path, 3300, 4500) == everything
    assert 4 not in result.owner


def test_patrolling_robots_break_off_for_tasks(tmp_path):
    scenario = small_arena(tmp_path, "[tasks]\nrate = 0.02\nuntil = 1500\nservice = 3")
    result = gossip_player.simulate(scenario, then="patrol", time_limit=2000)
    assert result.tasks.served == result.tasks.arrived > 10
    assert result.patrol.unvisited == 0


@pytest.mark.slow
def test_bodies_visit_every_cell(tmp_path):
    options = {"then": "patrol", "rule": "balance", "destinations": "rendezvous"}
    out = tmp_path / "run"
    result = gossip_player.run(small_arena(tmp_path), time_limit=500, out=out, **options)
    judge(out)
    assert visited_between(out, 0, 500) == set(range(len(result.owner)))


def test_exported_routes_follow_edges_over_each_territory(tmp_path):
    result = gossip_player.partition("lab", rule="balance", out=tmp_path)
    gossip_player.export(tmp_path)
    graph = json.loads((tmp_path / "graph.json").read_text())
    edges = {frozenset(edge[:2]) for edge in graph["edges"]}
    routes = json.loads((tmp_path / "routes.json").read_text())
    lines = json.loads((tmp_path / "routes.geojson").read_text())["features"]
    assert len(routes) == len(lines) == 9
    for line in lines:
        robot = line["properties"]["robot"]
        walk, points = routes[str(robot)], np.array(line["geometry"]["coordinates"])
        assert set(walk) == set(np.flatnonzero(np.array(result.owner) == robot).tolist())
        assert set(map(frozenset, zip(walk, walk[1:] + walk[:1], strict=True))) <= edges
        # Merging straight runs drops points and no distance.
        assert len(points) < len(walk)
        assert np.hypot(*np.diff(points, axis=0).T).sum() == pytest.approx(0.6 * len(walk))


def test_a_patrol_too_short_for_a_round_says_so_of_each_cell_that_it_missed():
    began = gossip_player.simulate("square").converged_at
    patrol = gossip_player.simulate("square", then="patrol", time_limit=began + 5).patrol
    [(reason, missed)] = patrol.why_unvisited.items()
    assert "ended before" in reason and len(missed) == patrol.unvisited > 0


@pytest.mark.slow
def test_robots_with_bodies_visit_even_the_slivers_beside_walls(tmp_path):
    options = {"robots": 2, "resolution": 0.05, "rule": "balance", "then": "patrol"}
    result = gossip_player.run(
        DATA / "cases/floors/hall.png", time_limit=400, out=tmp_path, **options
    )
    assert (result.patrol.unvisited, result.patrol.skipped) == (0, [])
