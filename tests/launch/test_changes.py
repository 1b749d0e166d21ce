"""A door that shuts in a real run, with real processes."""

import json

import pytest

from tests.support import arena, descendants, events_of, eventually, kinds_in, started

ROOMS = ["....#....", ".........", ".........", "....#....", ".........", "........."]
DOOR = [2.65, 0.0, 2.75, 1.2]
SCRIPT = "".join(
    f"[[changes]]\nat = {at}\n{verb} = {DOOR}\n" for at, verb in [(20, "close"), (100, "open")]
)


@pytest.mark.slow
def test_robots_see_a_door_shut_and_open_and_it_outlasts_the_server(tmp_path):
    scenario = arena(tmp_path, ROOMS, [(0.9, 0.9, 0), (4.5, 0.9, 180)], SCRIPT)
    folder = tmp_path / "run"
    with started("run", scenario, "--out", folder) as launcher:
        eventually(lambda: kinds_in(folder)["noticed"])
        next(p for p in descendants(launcher) if "serve" in p.cmdline()[:5]).kill()
        _, err = launcher.communicate(timeout=300)
    assert launcher.returncode == 0, err
    assert "the server process was killed" in err
    events = events_of(folder)
    door = next(event["closed"] for event in events if event["type"] == "change")
    sights = [event for event in events if event["type"] == "noticed"]
    closed = [edge for event in sights for edge in event.get("closed", ())]
    assert all(edge in closed for edge in door)
    assert all(20 < event["t"] < 101 for event in sights if "closed" in event)
    assert min(event["t"] for event in sights if "opened" in event) >= 100
    assert not json.loads((folder / "result.json").read_text()).get("closed")
