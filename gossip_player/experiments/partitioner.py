"""Territories only: meetings without motion. The record's clock counts meetings."""

from gossip_player.experiments.rounds import run_rounds
from gossip_player.experiments.team import Team
from gossip_player.record.schema import Result
from gossip_player.record.writer import RunWriter
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.streams import Stream, rng_for


def partition(mission: Mission, writer: RunWriter | None) -> Result:
    """Any two neighbours that may still have something to trade are equally likely to meet."""
    if mission.scenario.rule.name == "lloyd":
        return run_rounds(mission, writer, moving=False)
    team, rng = Team(mission, writer, exact=True), rng_for(mission.scenario.seed, Stream.RADIO)
    observer = team.observer
    with observer.closing_on_interrupt(lambda: 0.0):
        while observer.unsettled:
            pair = observer.unsettled.pick(rng.random())
            adjacent = pair[1] in observer.partition.neighbours_of(pair[0])
            if not (adjacent and team.meet(observer.meetings + 1, pair)):
                observer.unsettled.discard(pair)
        observer.has_converged(observer.meetings)
    return observer.finish(0.0, "converged")
