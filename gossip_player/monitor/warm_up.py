"""Compiling, or loading from the cache, every loop that a mission will run."""

from functools import partial

from gossip_player.agent.motion.routes import Router
from gossip_player.agent.motion.timetable import timetable_for
from gossip_player.coverage.graphs.partition import Partition, voronoi
from gossip_player.coverage.graphs.territory import Territory, open_boundary
from gossip_player.coverage.splits.centre_search import CentreSearch
from gossip_player.coverage.splits.pairwise import pairwise_split
from gossip_player.coverage.tours.closed_walk import closed_walk
from gossip_player.monitor.radio import radio_for
from gossip_player.rules.catalogue import built_in
from gossip_player.rules.interface import Context
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.streams import Stream, rng_for


def warm_up(mission: Mission) -> None:
    graph, start = mission.map.graph, mission.starts[0]
    few = graph.within(start, 3 * float(graph.lengths.max(initial=1)))
    Router(graph, Territory.of(graph, few)).route(start, int(few[-1]))
    open_boundary(graph, few)
    CentreSearch(graph.restricted_to(few), pair=False).advance()  # for larger territories
    graph.distances_up_to(start, 0.0)
    radio_for(mission).place(0, start)
    if mission.keeps_timetable:
        radio, team = mission.scenario.radio, len(mission.starts)
        timetable_for(graph, team, radio.range, radio.rate, mission.slowest).site_for(start)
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
