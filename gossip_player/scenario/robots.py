"""Building one robot's decision-making parts from a mission, the same way everywhere."""

import time
from collections.abc import Callable
from functools import partial

from gossip_player.agent.contacts import Contacts, Skew
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.motion.destinations import Habits, Motion
from gossip_player.agent.motion.pilot import Handling
from gossip_player.agent.motion.rendezvous import Rendezvous
from gossip_player.agent.motion.timetable import Timetable, timetable_for
from gossip_player.agent.radio import Radio
from gossip_player.base.files import MEGABYTE
from gossip_player.base.threads import map_on_cores
from gossip_player.coverage.graphs.partition import Partition, voronoi
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.coverage.splits.centre_search import CentreSearch
from gossip_player.coverage.splits.pairwise import pairwise_split
from gossip_player.coverage.tours.closed_walk import closed_walk
from gossip_player.rules.catalogue import built_in
from gossip_player.rules.interface import Context, Rule
from gossip_player.rules.user.rule import UsersRule
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.settings import MotionSettings
from gossip_player.scenario.streams import Stream, rng_for


def make_rule(mission: Mission, seed: int, budgeted: bool = False, timed: bool = False) -> Rule:
    """`budgeted` applies the scenario's budget of work, and `timed` its budget of seconds."""
    settings = mission.scenario.rule
    seconds = settings.budget_seconds if timed else None
    context = Context(
        graph=mission.map.graph,
        paces=mission.paces,
        shares=mission.shares,
        rng=partial(rng_for, seed, Stream.RULE),
        match_sides=settings.match_sides,
        memory=settings.memory_megabytes * MEGABYTE,
        work=settings.budget_work if budgeted else None,
        start_timer=None if seconds is None else partial(_start_timer, seconds),
        mapper=map_on_cores,
    )
    if mission.code is not None:
        return UsersRule(context, mission.code.function())
    return built_in(settings.name)(context)


def _start_timer(seconds: float) -> Callable[[], bool]:
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline


def make_contacts(mission: Mission, ledger: Ledger, seed: int) -> Contacts | None:
    if not mission.keeps_contacts:
        return None
    faults = mission.scenario.faults
    offset, drift = rng_for(seed, Stream.CLOCKS, ledger.robot).uniform(-1, 1, 2).tolist()
    return Contacts(ledger, Skew(offset * faults.clock_offset, drift * faults.clock_drift))


def make_motion(
    mission: Mission,
    robot: int,
    territory: Territory,
    seed: int,
    restarts: int = 0,
    contacts: Contacts | None = None,
) -> Motion:
    scenario, which = mission.scenario, (robot, restarts) if restarts else (robot,)
    motion, radio, graph = scenario.motion, scenario.radio, mission.map.graph
    wait = scenario.robots[robot].wait or motion.wait
    habits = Habits(motion.destinations, wait, radio.range, motion.then, mission.stops_itself)
    rng, rendezvous = rng_for(seed, Stream.DESTINATIONS, *which), None
    if contacts is not None:
        gathers = motion.destinations == "rendezvous"
        rendezvous = Rendezvous(_timetable(mission), contacts, rng, gathers)
    return Motion(graph, territory, habits, rng, rendezvous)


def _timetable(mission: Mission) -> Timetable:
    radio, team = mission.scenario.radio, len(mission.starts)
    return timetable_for(mission.map.graph, team, radio.range, radio.rate, min(mission.speeds))


def handling_of(motion: MotionSettings) -> Handling:
    return Handling(
        motion.speed, motion.radius, motion.arrival, motion.waypoint_spacing, motion.patience
    )


def make_radio(mission: Mission, seed: int, meetings_so_far: int = 0) -> Radio:
    radio, rng = mission.scenario.radio, rng_for(seed, Stream.RADIO, meetings_so_far)
    return Radio(mission.map.graph, radio.range, radio.rate, rng, radio.falloff)


def warm_up(mission: Mission) -> None:
    """Compile, or load from the cache, every loop that this mission will run."""
    graph, start = mission.map.graph, mission.starts[0]
    few = graph.within(start, 3 * float(graph.lengths.max(initial=1)))
    make_motion(mission, 0, Territory.of(graph, few), 0).depart(start)
    CentreSearch(graph.restricted_to(few), pair=False).advance()  # for larger territories
    graph.distances_up_to(start, 0.0)
    make_radio(mission, 0).place(0, start)
    if mission.keeps_contacts:
        _timetable(mission).sites_in(0)
    if mission.patrols:
        closed_walk(graph, few)
    if len(few) > 1:
        nearby = graph.restricted_to(few)
        halves = Partition(nearby, voronoi(nearby, [0, 1]))
        halves.neighbours_of(0)
        for paces in {(1.0, 1.0), (min(mission.paces), max(mission.paces))}:
            pairwise_split(nearby, halves.territories[0], halves.territories[1], paces=paces)
        if mission.code is None:
            context = Context(nearby, (1.0, 1.0), None, partial(rng_for, 0, Stream.RULE))
            built_in(mission.scenario.rule.name)(context).warm_up()
