"""Which jobs apply which budget. Two robots that search to the end need only one exchange."""

import pytest

import gossip_player
from gossip_player.coverage.splits.pairwise import pairwise_split
from tests.support import arena

SECONDS, WORK = "budget_seconds = 1e-9", "budget_work = 20"
LARGE = 48  # a side at which one slice of a timed search is not enough


def hall(folder, side, budget=""):
    tables = f"[radio]\nrange = 80\nrate = 5\n[rule]\n{budget}"
    return arena(folder, ["." * side] * side, [(0.9, 0.9, 0), (0.9, 2.1, 0)], tables)


def costs_of(job, folder, side, budget="", **options):
    events = []
    job(hall(folder, side, budget), on_event=events.append, **options)
    return [event.cost for event in events if event.type == "exchange"]


def test_simulate_ignores_seconds_and_partition_ignores_work_too(tmp_path):
    [best] = costs_of(gossip_player.partition, tmp_path, LARGE)
    assert costs_of(gossip_player.simulate, tmp_path, LARGE, SECONDS, time_limit=5) == [best]
    exact = gossip_player.partition(hall(tmp_path, 12))
    assert gossip_player.partition(hall(tmp_path, 12, WORK)).meetings == exact.meetings


def test_a_search_cut_short_is_applied_resumed_and_ends_at_the_optimum(tmp_path, monkeypatch):
    [best], searches = costs_of(gossip_player.partition, tmp_path, 12), []

    def noting(*arguments, budget, resume, **keywords):
        split = pairwise_split(*arguments, budget=budget, resume=resume, **keywords)
        if budget.work is not None:
            searches.append((budget.work, resume, split))
        return split

    monkeypatch.setattr("gossip_player.rules.pairwise.pairwise_split", noting)
    costs = costs_of(gossip_player.simulate, tmp_path, 12, WORK, time_limit=100)
    works, resumes, splits = zip(*searches, strict=True)
    assert set(works) == {20}
    assert all(new is old.frontier for new, old in zip(resumes[1:], splits, strict=False))
    assert len(costs) == sum(split.regions is not None for split in splits)
    assert any(split.regions and split.frontier is not None for split in splits)
    assert costs[-1] == pytest.approx(best)


@pytest.mark.parametrize("budget", [SECONDS, WORK])
def test_robot_processes_apply_both(tmp_path, budget):
    [best] = costs_of(gossip_player.partition, tmp_path, LARGE)
    events, scenario = [], hall(tmp_path, LARGE, budget)
    gossip_player.run(scenario, time_limit=3, out=tmp_path / "run", on_event=events.append)
    meetings = [n for n, event in enumerate(events) if event.type == "meeting"]
    assert len(meetings) > 1, "one search finished the job"
    assert min(event.cost for event in events[: meetings[1]] if event.cost) > best * 1.000001
