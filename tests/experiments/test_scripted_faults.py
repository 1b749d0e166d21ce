import pytest

import gossip_player
from tests.support import bundled_with, events_of, judge, kinds_in, small_arena


def script(*entries, more=""):
    rows = (f'{{ at = {at}, robot = {robot}, event = "{event}" }}' for at, robot, event in entries)
    return f"\n[faults]\n{more}\nscript = [\n" + ",\n".join(rows) + "\n]\n"


@pytest.mark.slow
def test_the_campus_loses_five_robots_gains_three_and_ends_pairwise_optimal(tmp_path):
    deaths = [(at, robot, "die") for at, robot in [(20, 0), (90, 7), (90, 8), (400, 19), (700, 26)]]
    joins = [(300, 30, "join"), (500, 31, "join"), (900, 32, "join")]
    newcomers = "".join(f"{{ vertex = {vertex} }},\n" for vertex in (500, 1500, 2500))
    scenario = bundled_with(
        tmp_path, "campus", script(*deaths, *joins, more="loss = 0.1"), newcomers
    )
    gossip_player.simulate(scenario, out=tmp_path / "run")
    assert set(judge(tmp_path / "run")["owner"]) == set(range(33)) - {0, 7, 8, 19, 26}
    kinds = kinds_in(tmp_path / "run")
    assert (kinds["dead"], kinds["joined"]) == (5, 3)
    assert kinds["doubt"] > 10


@pytest.mark.parametrize("rule", ["pairwise", "gossip-lloyd", "relocate"])
def test_the_labs_script_is_played_as_written(tmp_path, rule):
    gossip_player.simulate("lab-faults", rule=rule, out=tmp_path)
    events = events_of(tmp_path)
    assert set(judge(tmp_path)["owner"]) == {0, 1, 2, 3, 5, 7, 8}
    assert 8 not in events[0]["owner"]
    roll = [e for e in events if e["type"] in ("down", "up", "dead", "left", "joined")]
    assert [(e["t"], e["type"], e["robot"]) for e in roll] == [
        (30, "down", 1),
        (50, "up", 1),
        (120, "down", 4),
        (180, "dead", 4),
        (240, "joined", 8),
        (360, "down", 6),
        (360, "left", 6),
    ]
    assert not any(e["t"] > 120 and 4 in e.get("robots", ()) for e in events)
    kinds = kinds_in(tmp_path)
    assert 0.1 < kinds["lost"] / kinds["meeting"] < 0.3  # a meeting is two or three messages


def test_a_robot_declared_dead_comes_back_as_a_newcomer(tmp_path):
    crash = script((2, 1, "Crash"), more="dead_after = 5").replace(" }", ", duration = 300 }")
    gossip_player.simulate(small_arena(tmp_path, crash), out=tmp_path / "run")
    assert set(judge(tmp_path / "run")["owner"]) == {0, 1, 2}
    own = [e for e in events_of(tmp_path / "run") if e["t"] > 7 and "1" in e.get("territories", {})]
    assert [(e["type"], bool(e["territories"]["1"])) for e in own[:2]] == [
        ("census", False),
        ("share", True),
    ]


def test_the_last_member_is_kept_until_somebody_can_inherit(tmp_path):
    faults = script((1, 0, "die"), (1, 1, "die"), (500, 2, "join"))
    gossip_player.simulate(small_arena(tmp_path, faults), out=tmp_path / "run")
    assert set(judge(tmp_path / "run")["owner"]) == {2}


def test_loss_stops_when_the_scenario_says(tmp_path):
    scenario = small_arena(tmp_path, "[faults]\nloss = 0.9\nloss_until = 60")
    gossip_player.simulate(scenario, out=tmp_path / "run")
    losses = [e["t"] for e in events_of(tmp_path / "run") if e["type"] == "lost"]
    assert len(losses) > 5 and max(losses) < 60 < judge(tmp_path / "run")["sim_time"]


def test_partition_has_no_clock_and_so_no_faults():
    assert gossip_player.partition("lab-faults").owner == gossip_player.partition("lab").owner


@pytest.mark.parametrize(
    ("entries", "complaint"),
    [
        (
            [(1, 0, "die"), (1, 3, "die")],
            r"toml:16: faults.script\[1\].robot: the robots are 0 to 2",
        ),
        ([(1, 0, "explode")], r"toml:15: .*must be one of crash, die, leave, join"),
        ([(1, 0, "die"), (5, 0, "join")], "gone by then"),
        ([(1, 0, "crash"), (5, 0, "join")], "must be the first"),
        ([(1, robot, "join") for robot in range(3)], "from the start"),
        ([(1, robot, "leave") for robot in range(3)], "to the end"),
        ([(-1, 0, "die")], r"script\[0\].at"),
    ],
)
def test_an_impossible_script_is_refused_at_its_line(tmp_path, entries, complaint):
    with pytest.raises(gossip_player.InputError, match=complaint):
        gossip_player.simulate(small_arena(tmp_path, script(*entries)))


def test_decentralised_lloyd_refuses_faults():
    with pytest.raises(gossip_player.InputError, match="without faults"):
        gossip_player.compare("lab-faults", trials=1)
