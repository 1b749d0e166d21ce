"""A user's function in the jobs without bodies."""

import json
import signal
from collections import Counter

import numpy as np
import pytest

import gossip_player
from gossip_player import InputError, RunError
from gossip_player.rules.user.rule import DRAWS
from tests.brute_force import Reference
from tests.fault_schedules import play
from tests.rules.careless import careless
from tests.support import (
    ROOT,
    arena,
    events_of,
    eventually,
    finished,
    judge,
    kinds_in,
    small_arena,
    started,
)

JOBS = [gossip_player.partition, gossip_player.simulate]
HALVES = f"{ROOT}/examples/halves.py:halves"
EVEN_LOADS = f"{ROOT}/examples/even_loads.py:even_loads"


def written(folder, body):
    (folder / "mine.py").write_text(f"import numpy as np\ndef rule(pair):\n    {body}\n")
    return f"{folder}/mine.py:rule"


def test_a_pair_is_the_union_numbered_from_zero():
    seen, floor = [], np.ones((5, 7), bool)
    floor[1:4, 3] = False
    gossip_player.partition(floor, robots=3, resolution=0.5, rule=seen.append)
    assert any(len(pair) < floor.sum() for pair in seen)
    for pair in seen:
        edges = [(a, b, d) for (a, b), d in zip(pair.edges.tolist(), pair.lengths, strict=True)]
        expected = Reference(len(pair), edges, pair.phi).distances(np.arange(len(pair)))
        assert np.allclose(pair.distances(), expected)
        for index in ([2, 0], 1, pair.lower, []):
            assert np.allclose(pair.distances(index), expected[index])
        assert np.allclose(
            np.hypot(*(pair.xy[pair.edges[:, 0]] - pair.xy[pair.edges[:, 1]]).T), 0.5
        )
        assert 0 < pair.lower.sum() < len(pair)


@pytest.mark.parametrize("job", JOBS)
def test_only_sound_splits_are_applied_and_the_rest_are_counted(tmp_path, job):
    result = job(small_arena(tmp_path), rule=careless, out=tmp_path / "run")
    assert judge(tmp_path / "run")["rule"] == "careless:careless"
    assert result.exchanges
    assert set(result.refused) == {"empty side", "not connected", "no gain"}
    reasons = [event["reason"] for event in events_of(tmp_path / "run") if "reason" in event]
    assert Counter(reasons) == result.refused
    assert job(small_arena(tmp_path), rule="tests.rules.careless:careless").owner == result.owner
    gossip_player.replay(tmp_path / "run", gif=False)


def test_a_careless_rule_loses_no_vertex_under_faults():
    tally = Counter()
    for seed in range(6):
        play(seed, tally, careless)
    assert tally["recorded: exchange"]
    assert tally["recorded: census"]


def test_a_random_rule_gets_its_draws_and_any_other_one_answer():
    def meetings(rule):
        return gossip_player.partition(np.ones((2, 4), bool), robots=2, rule=rule).meetings

    assert meetings(lambda pair: None) == 1
    assert meetings(lambda pair: pair.rng.random() and None) == DRAWS


@pytest.mark.parametrize("job", JOBS)
def test_an_own_objective_judges_the_trades_and_sees_shares(tmp_path, job):
    scenario = arena(tmp_path, ["." * 12] * 2, [(0.3, 0.3, 0), (1.5, 0.3, 0)])
    scenario.write_text(scenario.read_text().replace("model =", "share = 3, model =", 1))
    result = job(scenario, rule=EVEN_LOADS, out=tmp_path / "run")
    assert np.bincount(result.owner).tolist() == [18, 6]
    judge(tmp_path / "run")
    assert kinds_in(tmp_path / "run")["trade"] == result.exchanges


@pytest.mark.parametrize("job", JOBS)
@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("x = 1\n    return x / 0", "4: rule raised ZeroDivisionError"),
        ("return pair.distances([10**6])", "3: rule raised IndexError"),
        ("raise SystemExit(0)", "3: rule raised SystemExit"),
        ("x = 1\n    return pair.lower[1:]", r"4: rule returned an array of bool with shape"),
        ("return pair.lower * 1", "3: rule returned an array of int"),
        ("return pair.lower, ~pair.lower", "3: rule returned a tuple"),
        ("return np.random.default_rng().random(len(pair)) < 0.5", "2: rule gave two different"),
    ],
)
def test_a_failure_names_the_users_line_and_leaves_a_whole_record(tmp_path, job, body, message):
    with pytest.raises(RunError, match=f"mine.py:{message}"):
        job("square", rule=written(tmp_path, body), out=tmp_path / "run")
    assert "mine.py" in judge(tmp_path / "run", converged=False)["ended"]


@pytest.mark.parametrize("cost", [np.nan, None, [1.0, 2.0]])
def test_an_objective_must_give_a_number(cost):
    rule = gossip_player.with_objective(lambda region: cost)(lambda pair: ~pair.lower)
    with pytest.raises(RunError, match=r"test_rule.py:\d+: .* not a finite number"):
        gossip_player.partition("square", rule=rule)


@pytest.mark.parametrize(
    ("text", "named", "message"),
    [
        ("", "{}/absent.py:rule", "absent.py: cannot be read"),
        ("", "{}/mine.py", "say which function"),
        ("def rules(pair): ...", "{}/mine.py:rule", "defines no 'rule'; did you mean 'rules'"),
        ("rule = 3", "{}/mine.py:rule", "not a function"),
        ("\ndef rule(:", "{}/mine.py:rule", "mine.py:2: cannot be loaded: SyntaxError"),
        ("\nimport absent_", "{}/mine.py:rule", "mine.py:2: cannot be loaded: ModuleNotFound"),
        ("import gossip_player as g\ng.simulate('lab')", "{}/mine.py:rule", "py:2: .*__main__"),
        ("", "absent_.module:rule", "No module named 'absent_'"),
        ("", "loyd", "did you mean 'lloyd'"),
    ],
)
def test_code_that_cannot_be_loaded_is_bad_input(tmp_path, text, named, message):
    (tmp_path / "mine.py").write_text(text)
    with pytest.raises(InputError, match=message):
        gossip_player.partition("square", rule=named.format(tmp_path))


def test_a_scenario_cannot_name_code(tmp_path):
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    scenario = small_arena(tmp_path, f'[rule]\nname = "{tmp_path}/mine.py:rule"')
    with pytest.raises(InputError, match=r"rule\.name: must be one of"):
        gossip_player.simulate(scenario)
    assert not (tmp_path / "ran").exists()


def test_ctrl_c_ends_a_rule_that_never_returns(tmp_path):
    rule = written(tmp_path, f"open({str(tmp_path / 'in')!r}, 'w')\n    while True: pass")
    with started("partition", "square", "--rule", rule, "--out", tmp_path / "run") as job:
        eventually((tmp_path / "in").exists)
        job.send_signal(signal.SIGINT)
        assert job.wait(120) == 1
    assert judge(tmp_path / "run", converged=False)["ended"] == "interrupted"


def test_compare_never_mixes_trials_of_two_versions_of_a_rule(tmp_path):
    def refusals(body):
        rules = ["pairwise", written(tmp_path, body)]
        done = gossip_player.compare("square", rules=rules, trials=1, out=tmp_path / "study")
        return done.trials[1].refused, len(
            (tmp_path / "study/trials.jsonl").read_text().splitlines()
        )

    assert refusals("return None") == refusals("return None") == (0, 2)
    with pytest.raises(RunError, match=r"mine\.py:3: rule raised"):
        refusals("1 / 0")
    body = "return np.arange(len(pair)) == 0 if pair.rng.random() < 0.5 else pair.distances(0) < 3"
    refused, lines = refusals(body)
    assert refused
    assert lines == 3


@pytest.mark.slow
def test_a_dask_worker_needs_no_copy_of_the_file(tmp_path):
    distributed = pytest.importorskip("distributed")
    file = tmp_path / "halves.py"
    file.write_text((ROOT / "examples/halves.py").read_text())
    local = gossip_player.compare("square", rules=[HALVES], trials=2)
    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", scheduler_port=0, **options) as cluster:
        there = {"trials": 2, "scheduler": cluster.scheduler_address}
        remote = gossip_player.compare(
            "square",
            rules=[f"{file}:halves"],
            on_progress=lambda *_: file.unlink(missing_ok=True),
            **there,
        )
        with pytest.raises(RunError, match=r"^the rule failed at .*mine\.py:3"):
            gossip_player.compare("square", rules=[written(tmp_path, "1 / 0")], **there)
    assert remote.trials == local.trials


@pytest.mark.parametrize(
    ("body", "problem"),
    [
        ("return None", "never changed a territory: it returned None"),
        ("return np.ones(len(pair), bool)", "every split was refused"),
        ("return pair.xy[:, 0] < pair.xy[:, 0].mean()", "pair.xy is None"),
        ("pair.distances([2])", "two vertices"),
    ],
)
def test_check_rule_says_what_is_wrong(tmp_path, body, problem):
    [found] = gossip_player.check_rule(written(tmp_path, body)).problems
    assert problem in found


@pytest.mark.slow
def test_the_commands_exit_codes_and_words(tmp_path):
    done = finished("check-rule", HALVES, "--json")
    assert (done.returncode, json.loads(done.stdout)["problems"]) == (0, [])
    assert "note:" not in done.stderr
    for command in (["check-rule"], ["simulate", "square", "--rule"]):
        done = finished(*command, written(tmp_path, "1 / 0"), cwd=tmp_path)
        assert done.returncode == 1
        assert "mine.py:3: rule raised ZeroDivisionError" in done.stdout + done.stderr
        assert "Traceback" not in done.stderr
