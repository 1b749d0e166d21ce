"""A whole team's traders in one process, with the observer that keeps their score."""

from gossip_player.agent.exchange import Message, Trader
from gossip_player.coverage.territory import Atlas
from gossip_player.record.observer import Observer, Pair
from gossip_player.record.writer import RunWriter
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import exact_rule, make_rule


class Team:
    def __init__(self, mission: Mission, writer: RunWriter | None, exact: bool) -> None:
        graph, scenario = mission.map.graph, mission.scenario
        # The observer often runs the very search that a meeting is about to, so they share it.
        rule = exact_rule(graph, scenario.rule)
        self.observer = Observer(mission, rule, writer)
        # Computing takes no simulated time, so only a budget of work can cut a search short.
        if not exact and scenario.rule.budget_work is not None:
            rule = make_rule(graph, scenario.rule, timed=False)
        first = self.observer.partition.territories
        atlas = Atlas(graph, capacity=4 * len(first) + 16, known=first.values())
        self.traders = [Trader(robot, atlas, territory, rule) for robot, territory in first.items()]

    def meet(self, t: float, pair: Pair) -> bool:
        """Pass the exchange's messages back and forth; true if territories changed."""
        listener, speaker = (self.traders[robot] for robot in pair)
        version = listener.version
        self.observer.meeting(t, pair)
        listener.meet(speaker.robot)
        message: Message | None = speaker.meet(listener.robot)
        while message is not None:
            message, listener, speaker = listener.hear(message), speaker, listener
        if traded := self.traders[pair[0]].version != version:
            self.observer.exchange(t, {robot: self.traders[robot].territory for robot in pair})
        return traded
