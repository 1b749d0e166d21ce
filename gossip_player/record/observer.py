"""Keeps the score of a run and says when it has converged. It never changes a territory."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import numpy as np

from gossip_player.agent.exchange import Rule
from gossip_player.base.errors import RunError
from gossip_player.base.pool import Pool
from gossip_player.base.signals import interrupts_noted
from gossip_player.coverage.pairwise import union_of
from gossip_player.coverage.partition import Partition
from gossip_player.coverage.territory import Territory
from gossip_player.record.schema import Event, Result, RobotSummary
from gossip_player.record.writer import RunWriter
from gossip_player.scenario.mission import Mission

Pair = tuple[int, int]


class Observer:
    """`rule` is the robots' own, without a budget: converged means that it changes no pair."""

    def __init__(self, mission: Mission, rule: Rule, writer: RunWriter | None) -> None:
        self._began = time.monotonic()
        self.partition = Partition(mission.map.graph, mission.first_owner)
        self._scenario, self._rule, self._writer = mission.scenario, rule, writer
        self._initial_cost = self.partition.cost
        self.meetings = self.exchanges = 0
        self.converged_at: float | None = None
        self.unsettled = Pool(self.partition.adjacent_pairs())
        self._improvable: Pair | None = None
        self._interrupts: list[int] = []
        self._record_change("start", 0, self.partition.territories)

    def note(self, event: Event) -> None:
        if self._writer is not None:
            self._writer.append(event)

    def note_places(self, t: float, vertices: Sequence[int]) -> None:
        self._stop_if_interrupted()
        if self._writer is not None and (xy := self.partition.graph.xy) is not None:
            poses = [(x, y, 0.0) for x, y in xy[vertices].tolist()]
            self.note(Event("poses", round(t, 6), poses=[*poses]))

    def meeting(self, t: float, pair: Pair) -> None:
        self._stop_if_interrupted()
        self.meetings += 1
        if self._writer is not None:
            self.note(Event("meeting", round(t, 6), pair))

    def exchange(self, t: float, changed: Mapping[int, Territory]) -> None:
        i, j = sorted(changed)
        before = self.partition.territories
        if not np.array_equal(union_of(before[i], before[j]), union_of(changed[i], changed[j])):
            raise RunError(f"robots {i} and {j} disagree about the outcome of their exchange")
        self.change("exchange", t, changed)

    def change(self, kind: str, t: float, changed: Mapping[int, Territory]) -> None:
        self.exchanges += 1
        self.partition.reassign(changed)
        for robot in sorted(changed):
            for other in self.partition.neighbours_of(robot):
                self.unsettled.add((min(robot, other), max(robot, other)))
        if self._improvable is not None and changed.keys() & self._improvable:
            self._improvable = None
        self._record_change(kind, t, changed)

    def _record_change(self, kind: str, t: float, changed: Mapping[int, Territory]) -> None:
        if self._writer is None:
            return
        robots, start = sorted(changed), kind == "start"
        self.note(Event(
            kind, round(t, 6), cost=self.partition.cost,
            costs={robot: changed[robot].cost for robot in robots},
            centroids={robot: changed[robot].centroid for robot in robots},
            owner=self.partition.owner.tolist() if start else None,
            territories=None if start else {r: changed[r].vertices.tolist() for r in robots},
        ))  # fmt: skip

    def has_converged(self, t: float) -> bool:
        """One pair that can still improve is proof enough, until one of its two trades."""
        territories = self.partition.territories
        while self._improvable is None and self.unsettled:
            i, j = pair = self.unsettled.pick(0.0)
            if self._rule(territories[i], territories[j], None).regions is None:
                self.unsettled.discard(pair)
            else:
                self._improvable = pair
        if self.converged_at is None and not self.unsettled:
            self.converged_at = round(t, 6)
            self.note(Event("converged", self.converged_at))
        return self.converged_at is not None

    @contextmanager
    def closing_on_interrupt(self, now: Callable[[], float]) -> Iterator[None]:
        """Ctrl-C takes effect between two meetings, so the result agrees with the events."""
        if self._writer is None:
            yield
            return
        try:
            with interrupts_noted() as self._interrupts:
                yield
        except KeyboardInterrupt:
            self.finish(now(), "interrupted")
            raise

    def _stop_if_interrupted(self) -> None:
        if self._interrupts:
            raise KeyboardInterrupt

    def finish(self, t: float, ended: str, robots: Sequence[RobotSummary] = ()) -> Result:
        result = Result(
            rule=self._scenario.rule.name,
            seed=self._scenario.seed,
            converged=self.converged_at is not None,
            initial_cost=self._initial_cost,
            final_cost=self.partition.cost,
            owner=self.partition.owner.tolist(),
            centroids={robot: own.centroid for robot, own in self.partition.territories.items()},
            meetings=self.meetings,
            exchanges=self.exchanges,
            sim_time=round(t, 6),
            wall_time=round(time.monotonic() - self._began, 3),
            converged_at=self.converged_at if t else None,
            ended=ended,
            robots=list(robots),
        )
        return result if self._writer is None else self._writer.finish(result)
