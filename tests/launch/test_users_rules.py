"""A user's rule in real processes."""

import json

import pytest

import gossip_player
from gossip_player import InputError, RunError
from tests.rules.careless import careless
from tests.support import ROOT, address_of, finished, judge, kinds_in, small_arena, started

SOUND = (ROOT / "examples/halves.py").read_text()
# True in a robot's process, or in the match-maker's.
PLACES = ["'robot' in sys.argv", "'matchmaker' in sys.argv"]


def failing(where):
    return f"{SOUND}\nimport sys\ndef rule(pair):\n    return 1 / 0 if {where} else halves(pair)\n"


@pytest.mark.slow
def test_a_function_reaches_every_process_and_survives_faults(tmp_path):
    script = '[faults]\nloss = 0.1\ndead_after = 20\nscript = [{at = 30, robot = 1, event = "die"}]'
    result = gossip_player.run(small_arena(tmp_path, script), rule=careless, out=tmp_path / "run")
    judge(tmp_path / "run")
    assert set(result.owner) == {0, 2}
    assert sum(result.refused.values()) == kinds_in(tmp_path / "run")["refused"] > 0


def test_a_function_that_no_other_process_could_load_is_refused(tmp_path):
    with pytest.raises(InputError, match="top level"):
        gossip_player.run(small_arena(tmp_path), rule=lambda pair: None, out=tmp_path / "run")
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
@pytest.mark.parametrize("where", PLACES)
def test_a_failure_ends_the_run_which_goes_on_once_the_rule_is_mended(tmp_path, where):
    file, out = tmp_path / "mine.py", tmp_path / "run"
    file.write_text(text := failing(where))
    with pytest.raises(RunError, match=f"mine.py:{len(text.splitlines())}: rule raised Zero"):
        gossip_player.run(small_arena(tmp_path), rule=f"{file}:rule", out=out)
    assert "mine.py" in judge(out, converged=False)["ended"]
    assert not any("Traceback" in log.read_text() for log in (out / "logs").iterdir())
    with pytest.raises(InputError, match="name it again with --rule"):
        gossip_player.run(resume=out)
    with pytest.raises(InputError, match="begun with the rule mine:rule, not mine:halves"):
        gossip_player.run(resume=out, rule=f"{file}:halves")
    file.write_text(failing("False"))
    gossip_player.run(resume=out, rule=f"{file}:rule")
    assert judge(out)["exchanges"]


@pytest.mark.slow
def test_a_run_folder_cannot_name_code(tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    gossip_player.run(small_arena(tmp_path), time_limit=1, out=tmp_path / "run")
    origin = tmp_path / "run/origin.json"
    origin.write_text(
        json.dumps(json.loads(origin.read_text()) | {"rule": f"{tmp_path}/mine.py:f"})
    )
    with pytest.raises(InputError, match="never loads code"):
        gossip_player.run(resume=tmp_path / "run", time_limit=9)
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
def test_by_hand_every_part_needs_the_same_code(tmp_path):
    scenario, rule = small_arena(tmp_path), f"{ROOT}/examples/halves.py:halves"
    (tmp_path / "halves.py").write_text(SOUND.replace("<=", "<"))
    record = "--port", 0, "--out", tmp_path / "run", "--rule", rule
    with (
        started("serve", scenario.with_suffix(".cfg"), "--port", 0, "--speed", "max") as server,
        started("matchmaker", scenario, *record) as matchmaker,
    ):
        addresses = "--server", address_of(server), "--matchmaker", address_of(matchmaker)
        robot = "robot", scenario, *addresses, "--journal", tmp_path / "journals", "--id=0"
        other = finished(*robot, "--rule", f"{tmp_path}/halves.py:halves")
        assert "another map, cell size, team or rule" in other.stderr
        assert finished(*robot, "--id=1", "--id=2", "--rule", rule).returncode == 0
        assert matchmaker.wait(120) == 0
    judge(tmp_path / "run")
