"""Territories only: meetings without motion. The record's clock counts meetings."""

import numpy as np

from gossip_player.experiments.rounds import run_rounds
from gossip_player.experiments.team import Team
from gossip_player.monitor.observer import Pair
from gossip_player.record.schema import Result
from gossip_player.record.writer import RunWriter
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.streams import Stream, rng_for


def partition(mission: Mission, writer: RunWriter | None) -> Result:
    """Any two neighbours that may still have something to trade are equally likely to meet."""
    if mission.scenario.rule.name == "lloyd":
        return run_rounds(mission, writer, moving=False)
    team, rng = Team(mission, writer, exact=True), rng_for(mission.scenario.seed, Stream.RADIO)
    observer, held = team.observer, team.observer.partition.territories

    def meet(pair: Pair) -> list[int]:
        at = mission.starts[pair[0]], mission.starts[pair[1]]  # matters only to newcomers
        return team.meet(observer.meetings + 1, pair, at)

    with observer.closing_on_interrupt(lambda: 0.0):
        team.reflect(0, 0, mission.starts[0])  # a team of one meets nobody
        while observer.restless:
            for pair in _round_of_meetings(team, rng):
                meet(pair)
        while observer.unsettled:
            i, j = pair = observer.unsettled.pick(rng.random())
            if not (i in held and j in observer.partition.neighbours_of(i) and meet(pair)):
                observer.unsettled.discard(pair)
        observer.has_converged(observer.meetings)
    return observer.finish(0.0, "converged")


def _round_of_meetings(team: Team, rng: np.random.Generator) -> list[Pair]:
    """While robots relocate: neighbours, and each robot with whoever holds its site."""
    partition, restless = team.observer.partition, team.observer.restless
    pairs = {pair for pair in partition.adjacent_pairs() if restless.intersection(pair)}
    for robot in restless:
        plan = team.traders[robot].ledger.memory.plan
        if plan is not None and (holder := int(partition.owner[plan[robot]])) != robot:
            pairs.add((min(robot, holder), max(robot, holder)))
    ordered = sorted(pairs)
    return [ordered[index] for index in rng.permutation(len(ordered))]
