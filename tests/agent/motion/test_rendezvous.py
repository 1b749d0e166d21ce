"""Rendezvous beside the paper's motion, and robots that stop by themselves."""

from collections import Counter

import numpy as np
import pytest

import gossip_player
from gossip_player.agent.beliefs.contacts import Contacts
from gossip_player.agent.motion.timetable import Timetable
from tests.fault_schedules import Broken, RendezvousWorld, play
from tests.graphs import drawn, open_floor
from tests.motions import motion_in
from tests.support import bundled_with, events_of, judge

MOTIONS = ("boundary", "rendezvous")


@pytest.mark.parametrize("team", [4, 12])
def test_places_to_wait_are_in_range_of_each_other_and_out_of_the_doorway(team):
    grid = drawn(*["......#......"] * 3, ".............", *["......#......"] * 3)
    timetable, door = Timetable(grid.graph, team, 4.0, 0.3, 0.4), grid.locate(6.5, 3.5)
    for site in set(map(timetable.site_for, range(len(grid.graph)))):
        places = timetable.places_at(site)
        assert door not in places
        assert max(grid.graph.distances_from(p)[places].max() for p in places.tolist()) <= 4


def test_a_crowd_stands_apart_but_in_earshot_of_its_neighbours():
    grid = open_floor(60, 60, 0.5)
    timetable = Timetable(grid.graph, 36, 3.0, 0.3, 0.4)
    centres = np.arange(2.6, 30, 5)
    sites = np.array([[timetable.site_for(grid.locate(x, y)) for x in centres] for y in centres])
    assert len(np.unique(sites)) == 36
    for beside in (sites[1:], sites[:-1]), (sites[:, 1:], sites[:, :-1]):
        assert max(map(grid.graph.distance_between, *(b.ravel().tolist() for b in beside))) <= 3


def test_an_eleventh_robot_makes_no_cliff():
    hall = {"source": np.ones((20, 40), bool), "resolution": 0.6, "cell": 0.6, "range": 2.5}
    ten, eleven = (
        sum(
            gossip_player.simulate(
                **hall, robots=n, destinations="rendezvous", seed=seed
            ).converged_at
            for seed in range(3)
        )
        for n in (10, 11)
    )
    assert eleven < 2 * ten


@pytest.mark.parametrize("faults", ["", "loss = 0.2\nclock_offset = 300\nclock_drift = 0.01"])
def test_the_lab_converges_several_times_sooner(tmp_path, faults):
    scenario = bundled_with(tmp_path, "lab", f"\n[faults]\n{faults}")
    paper, ours = (
        [gossip_player.simulate(scenario, destinations=motion, seed=seed) for seed in range(3)]
        for motion in MOTIONS
    )
    assert sum(r.converged_at for r in paper) > 3 * sum(r.converged_at for r in ours)


@pytest.mark.slow
def test_a_team_at_rest_wakes_for_a_death_and_counts_sooner(tmp_path):
    death = '\n[faults]\nscript = [{ at = 1500, robot = 4, event = "die" }]'
    waits = {motion: [] for motion in MOTIONS}
    for motion in MOTIONS:
        for seed in range(3):
            out, scenario = tmp_path / f"{motion}{seed}", bundled_with(tmp_path, "lab", death)
            gossip_player.simulate(scenario, destinations=motion, seed=seed, out=out)
            first = {event["type"]: event["t"] for event in reversed(events_of(out))}
            waits[motion].append(first["census"] - first["dead"])
        judge(out)
    assert np.mean(waits["boundary"]) > 3 * np.mean(waits["rendezvous"])


def test_a_robot_that_never_quite_arrives_still_moves_on():
    world = RendezvousWorld(0, Counter(), None)
    trader = next(trader for trader in world.up.values() if trader.ledger.territory)
    territory, graph = trader.ledger.territory, world.mission.map.graph
    habits = {"reach": 0.6, "rate": 0.3, "team": 3, "slowest": 0.4}
    motion = motion_in(
        graph, territory, "rendezvous", territory.centroid, contacts=trader.contacts, **habits
    )
    chosen = []
    for now in range(0, 20_000, 10):
        motion.tick(now)
        motion.depart()
        chosen.append(motion.trip.vertex)
    assert len(set(chosen[1000:])) > len(graph) / 2


@pytest.mark.slow
def test_after_any_faults_the_team_rests_only_when_no_pair_can_improve():
    tally = Counter()
    for seed in range(40):
        play(seed, tally, kind=RendezvousWorld)
    assert tally["recorded: census"] and tally["recorded: share"] and tally["recorded: move"]


BROKEN_STOPPING = {
    "a robot's own change unsettles nothing": ("settled_peers", lambda self: list(self._settled)),
    "one settled neighbour is enough": (
        "open_border",
        lambda self, honest=Contacts.open_border: [] if self.settled_peers() else honest(self),
    ),
}


@pytest.mark.parametrize("flaw", BROKEN_STOPPING)
def test_a_broken_stopping_rule_is_caught(monkeypatch, flaw):
    monkeypatch.setattr(Contacts, *BROKEN_STOPPING[flaw])
    with pytest.raises(Broken, match="rests while a pair could improve"):
        for seed in range(330, 1500):  # the subtler flaw first shows at 341
            play(seed, Counter(), kind=RendezvousWorld)
