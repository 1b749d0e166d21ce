import numpy as np
import pytest
from scipy import stats

from gossip_player.base.errors import RunError
from gossip_player.base.net import Address
from gossip_player.fleet import messages as say
from gossip_player.fleet.dispatcher import Dispatcher
from gossip_player.record.observer import Observer
from gossip_player.record.writer import RunWriter
from gossip_player.scenario.mission import Overrides, load_mission
from gossip_player.scenario.robots import exact_rule
from tests.support import events_of, small_arena

HERE = (0.0, 0.0, 0.0)


def dispatcher_for(tmp_path, lockstep=True, edit=("", "")):
    scenario = small_arena(tmp_path)
    scenario.write_text(scenario.read_text().replace(*edit))
    mission = load_mission(scenario, Overrides())
    writer = RunWriter(tmp_path)
    writer.describe(mission)
    observer = Observer(mission, exact_rule(mission.map.graph, mission.scenario.rule), writer)
    return Dispatcher(mission, observer, [Address("h", port) for port in range(3)], lockstep)


def step(dispatcher, time, vertices, poses=(HERE,) * 3):
    for robot, (vertex, pose) in enumerate(zip(vertices, poses, strict=True)):
        dispatcher.hear(robot, say.Report(time, pose, vertex))
    orders = dispatcher.advance()
    return [robot for robot in orders if any(isinstance(o, say.Meet) for o in orders[robot])]


def test_recorded_meeting_times_are_poisson_at_the_scenarios_rate(tmp_path):
    dispatcher = dispatcher_for(tmp_path)
    for tick in range(15000):
        for robot in step(dispatcher, tick / 5, [0, 4, 55]):
            dispatcher.hear(robot, say.Free(None))
    meetings = [event for event in events_of(tmp_path) if event["type"] == "meeting"]
    assert {tuple(event["robots"]) for event in meetings} == {(0, 1)}
    gaps = np.diff([event["t"] for event in meetings])
    assert stats.kstest(gaps, "expon", args=(0, 1 / 0.3)).pvalue > 0.01
    assert stats.kstest(gaps, "expon", args=(0, 1 / 0.4)).pvalue < 0.01


def test_busy_robots_are_not_matched_until_both_are_free(tmp_path):
    dispatcher = dispatcher_for(tmp_path)
    first, second = step(dispatcher, 100, [0, 1, 2])
    assert step(dispatcher, 200, [0, 1, 2]) == []
    dispatcher.hear(first, say.Free(None))
    assert step(dispatcher, 300, [0, 1, 2]) == []
    dispatcher.hear(second, say.Free(None))
    assert len(step(dispatcher, 400, [0, 1, 2])) == 2


def test_a_robot_without_a_pose_is_not_matched(tmp_path):
    dispatcher = dispatcher_for(tmp_path)
    step(dispatcher, 0, [0, 1, 55])
    assert step(dispatcher, 500, [0, 1, 55], [None, HERE, HERE]) == []


def test_an_outside_robots_clock_does_not_move_the_record(tmp_path):
    dispatcher = dispatcher_for(tmp_path, False, ('model = "r1",', 'model = "r1", host = "h",'))
    dispatcher.hear(0, say.Report(5.0, HERE, 0))
    dispatcher.hear(1, say.Report(900.0, HERE, 55))
    dispatcher.advance()
    assert dispatcher.now == 5


def test_robots_that_disagree_about_a_trade_are_not_recorded(tmp_path):
    dispatcher = dispatcher_for(tmp_path)
    first, second = step(dispatcher, 100, [0, 1, 55])
    dispatcher.hear(first, say.Free([0]))
    dispatcher.hear(second, say.Free(None))
    with pytest.raises(RunError, match="disagree"):
        step(dispatcher, 101, [0, 1, 55])
    assert not any("territories" in event for event in events_of(tmp_path))
