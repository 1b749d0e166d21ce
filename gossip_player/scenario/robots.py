"""Building one robot's decision-making parts from a mission, the same way everywhere."""

import time
from enum import IntEnum

import numpy as np

from gossip_player.agent.exchange import Rule, Trader
from gossip_player.agent.motion import Motion
from gossip_player.agent.radio import Radio
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.pairwise import Budget, Split, pairwise_split
from gossip_player.coverage.search import Frontier
from gossip_player.coverage.territory import Territory
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.settings import RuleSettings


class Stream(IntEnum):
    """Separate random streams, so that a draw in one part never shifts another's."""

    RADIO = 1
    DESTINATIONS = 2
    GIVING_WAY = 3


def rng_for(seed: int, stream: Stream, robot: int = 0) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, robot)))


def make_rule(graph: Graph, settings: RuleSettings) -> Rule:
    def rule(lower: Territory, higher: Territory, resume: Frontier | None) -> Split:
        budget = Budget(settings.budget_work)
        if settings.budget_seconds is not None:
            deadline = time.monotonic() + settings.budget_seconds
            budget = Budget(settings.budget_work, lambda: time.monotonic() > deadline)
        return pairwise_split(
            graph, lower, higher, budget=budget, resume=resume, match_sides=settings.match_sides
        )

    return rule


def make_trader(mission: Mission, robot: int, territory: Territory) -> Trader:
    graph = mission.map.graph
    return Trader(robot, graph, territory, make_rule(graph, mission.scenario.rule))


def make_motion(mission: Mission, robot: int, territory: Territory, seed: int) -> Motion:
    motion, rng = mission.scenario.motion, rng_for(seed, Stream.DESTINATIONS, robot)
    return Motion(mission.map.graph, territory, motion.destinations, motion.wait, rng)


def make_radio(mission: Mission, seed: int) -> Radio:
    radio = mission.scenario.radio
    return Radio(mission.map.graph, radio.range, radio.rate, rng_for(seed, Stream.RADIO))


def warm_up(mission: Mission) -> None:
    """Compile, or load from the cache, every loop that this mission will run."""
    graph, start = mission.map.graph, mission.starts[0]
    few = graph.within(start, 3 * float(graph.lengths.max(initial=1)))
    make_motion(mission, 0, Territory.of(graph, few), 0).depart(start)
