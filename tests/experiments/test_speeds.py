import itertools
import json

import numpy as np
import pytest

import gossip_player
from tests.support import arena, events_of, finished, judge

FLOOR = np.ones((16, 16), bool)


@pytest.mark.parametrize("job", [gossip_player.simulate, gossip_player.partition])
@pytest.mark.parametrize("seed", range(4))
def test_the_time_never_rises_and_the_faster_robot_ends_with_more(tmp_path, job, seed):
    speeds = np.roll([1, 1, 1.5, 3], seed).tolist()
    result = job(FLOOR, speeds=speeds, seed=seed, out=tmp_path)
    judge(tmp_path)
    sizes = np.roll(np.bincount(result.owner), -seed)
    assert max(sizes[:2]) < sizes[2] < sizes[3]
    verdict = gossip_player.evaluate(FLOOR, result.owner, speeds=speeds)
    assert verdict.pairwise_optimal
    assert verdict.cost == pytest.approx(result.final_cost)


def test_a_team_of_one_speed_follows_the_papers_rule_exactly():
    plain = gossip_player.partition(FLOOR, robots=3)
    quick = gossip_player.partition(FLOOR, speeds=[2, 2, 2])
    assert (quick.owner, quick.final_cost) == (plain.owner, plain.final_cost)


def test_each_robot_keeps_its_own_speed_and_wait(tmp_path):
    scenario = arena(tmp_path, ["." * 60], [(0.3, 0.3, 0), (0.9, 0.3, 0)], "[tasks]\nrate = 1e-9")
    text = scenario.read_text().replace('"r0",', '"r0", speed = 1.2, wait = 20,')
    scenario.write_text(text + '[radio]\nrate = 1e-9\n[motion]\ndestinations = "uniform"\n')
    scenario.write_text(scenario.read_text().replace('"r1",', '"r1", vertex = 59,'))
    gossip_player.simulate(scenario, out=tmp_path / "run", time_limit=900)
    poses = np.array([e["poses"] for e in events_of(tmp_path / "run") if "poses" in e])
    for robot, (stride, wait) in enumerate([(1.2, 20), (0.6, 3.5)]):  # a cell takes 1.5 s at 0.4
        steps = np.abs(np.diff(poses[:, robot, 0]))
        rests = [len(list(run)) for moved, run in itertools.groupby(steps > 0) if not moved]
        assert steps.max() == pytest.approx(stride)
        assert np.median([rest for rest in rests if rest > 1]) == pytest.approx(wait, abs=1.1)


def test_the_flag(tmp_path):
    done = finished("partition", "square", "--speeds", "1, 3", "--json", cwd=tmp_path)
    owner = json.loads(done.stdout)["owner"]
    assert owner.count(1) > 2 * owner.count(0) > 0


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"speeds": [1, 2], "rule": "relocate"}, "robots of one speed"),
        ({"speeds": [1, 2], "robots": 3}, "must be 3 numbers"),
        ({"speeds": [1, float("nan")]}, "from 0.001 to 1000"),
    ],
)
def test_what_cannot_be_done_is_refused(arguments, complaint):
    with pytest.raises(gossip_player.InputError, match=complaint):
        gossip_player.partition(FLOOR, **arguments)
