"""Building one robot's decision-making parts from a mission, the same way everywhere."""

import time
from functools import lru_cache

from msgspec.structs import replace

from gossip_player.agent.exchange.deals import Rule, Terms
from gossip_player.agent.memory import Plan
from gossip_player.agent.motion.destinations import Habits, Motion
from gossip_player.agent.motion.pilot import Handling
from gossip_player.agent.planner import make_plan
from gossip_player.agent.radio import Radio
from gossip_player.base.files import MEGABYTE
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.lloyd import gossip_lloyd_split
from gossip_player.coverage.pairwise import Budget, Split, pairwise_split
from gossip_player.coverage.partition import Partition, voronoi
from gossip_player.coverage.race import Paces
from gossip_player.coverage.search import Frontier
from gossip_player.coverage.territory import Territory
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.settings import MotionSettings, RuleSettings
from gossip_player.scenario.streams import Stream, rng_for


def make_rule(graph: Graph, settings: RuleSettings, timed: bool = True) -> Rule:
    def pairwise(
        lower: Territory, higher: Territory, resume: Frontier | None, paces: Paces
    ) -> Split:
        seconds = settings.budget_seconds if timed else None
        deadline = time.monotonic() + (seconds or 0)
        out_of_time = None if seconds is None else lambda: time.monotonic() > deadline
        budget = Budget(settings.budget_work, out_of_time, settings.memory_megabytes * MEGABYTE)
        return pairwise_split(
            graph,
            lower,
            higher,
            budget=budget,
            resume=resume,
            match_sides=settings.match_sides,
            paces=paces,
        )

    if settings.name == "gossip-lloyd":
        return lambda lower, higher, *_: gossip_lloyd_split(graph, lower, higher)
    return pairwise


def exact_rule(graph: Graph, settings: RuleSettings) -> Rule:
    """The rule without a budget. It remembers its latest answers."""
    rule = make_rule(graph, replace(settings, budget_work=None), timed=False)
    remembered = lru_cache(maxsize=512)(rule)
    return lambda lower, higher, _, paces: remembered(lower, higher, None, paces)


def make_terms(mission: Mission, rule: Rule, seed: int) -> Terms:
    def planner(roll: int, centres: dict[int, int]) -> Plan:
        return make_plan(mission.map.graph, centres, rng_for(seed, Stream.PLANS, roll))

    settings = mission.scenario.rule
    memory, relocates = settings.memory_megabytes * MEGABYTE, settings.name == "relocate"
    return Terms(rule, mission.paces, memory, planner if relocates else None)


def make_motion(
    mission: Mission, robot: int, territory: Territory, seed: int, restarts: int = 0
) -> Motion:
    scenario, which = mission.scenario, (robot, restarts) if restarts else (robot,)
    wait = scenario.robots[robot].wait or scenario.motion.wait
    habits = Habits(scenario.motion.destinations, wait, scenario.radio.range)
    return Motion(mission.map.graph, territory, habits, rng_for(seed, Stream.DESTINATIONS, *which))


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
    if len(few) > 1:
        nearby = graph.restricted_to(few)
        halves = Partition(nearby, voronoi(nearby, [0, 1]))
        halves.neighbours_of(0)
        for paces in {(1.0, 1.0), (min(mission.paces), max(mission.paces))}:
            pairwise_split(nearby, halves.territories[0], halves.territories[1], paces=paces)
        if mission.scenario.rule.name == "relocate":
            make_plan(nearby, {0: 0, 1: 1}, rng_for(0, Stream.PLANS))
