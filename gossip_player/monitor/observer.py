"""Keeps the score of a run and says when it has converged. It never changes a territory."""

import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from gossip_player.agent.memory import Account, Settlement, Stage, Standing, Trade
from gossip_player.base.compat import add_note
from gossip_player.base.errors import InputError, RunError, UserCodeError
from gossip_player.base.pool import Pool
from gossip_player.base.signals import interrupts_noted
from gossip_player.coverage.graphs.partition import Partition
from gossip_player.coverage.graphs.territory import NOWHERE, Atlas, Territory
from gossip_player.monitor.visits import Visits
from gossip_player.record.history import History, roll_after
from gossip_player.record.schema import VISITS, Event, Result, RobotSummary, TaskSummary
from gossip_player.record.writer import RunWriter
from gossip_player.rules.interface import Card, Question, Rule
from gossip_player.scenario.mission import Mission

Pair = tuple[int, int]


class Observer:
    """`rule` is the robots' own: converged means that it calls every pair of neighbours settled."""

    def __init__(
        self, mission: Mission, rule: Rule, writer: RunWriter | None, history: History | None = None
    ) -> None:
        self._began, graph = time.monotonic(), mission.map.graph
        self.history = history = history or History.of(mission, [])
        self.partition = Partition(graph, history.owner, paces=mission.paces)
        self.atlas = Atlas(graph, 4 * len(mission.starts) + 16, self.partition.territories.values())
        self._scenario, self._rule, self._writer = mission.scenario, rule, writer
        self._initial_cost, self._plugins = self.partition.cost, mission.plugins.names
        self._sites_cost = mission.sites_cost
        self.roll, self._census, self._turns = history.roll, history.census, history.turns
        self.meetings, self.exchanges = history.meetings, history.changes
        self.converged_at: float | None = None
        self.unsettled = Pool(self.partition.adjacent_pairs())
        self._last_stage = Stage.TRADING if rule.planner is None else Stage.PLACED
        # Members that are in doubt, without territory, behind the roll or on the move.
        at_rest = not history.events and self._last_stage is Stage.TRADING
        self.restless = set() if at_rest else set(self.roll.members)
        self.expecting = False  # a silent member's return or death, or more of the script
        self._doubting, self._planned = history.doubting, history.planned
        self._improvable: Pair | None = None
        self._interrupts: list[int] = []
        self._visits = Visits(len(graph), history.events) if mission.patrols else None
        if history.events:
            self._initial_cost = history.events[0].cost or 0.0
        else:
            self._record_change("start", 0, self.partition.territories)

    @property
    def revision(self) -> int:
        """Rises at any change of the territories or of the floor."""
        return self.exchanges

    def can_serve(self, robot: int, vertex: int) -> bool:
        return True

    def note(self, event: Event) -> None:
        if self._writer is not None:
            self._writer.append(event)
        if self._visits is not None:
            self._visits.hear(event)

    def note_vertex(self, t: float, robot: int, vertex: int) -> None:
        if self._visits is not None:
            self._visits.place(t, robot, vertex)

    def note_visits(self, t: float) -> None:
        if self._visits is not None and (event := self._visits.news(t)) is not None:
            self.note(event)

    def note_places(self, t: float, vertices: Sequence[int | None]) -> None:
        self._stop_if_interrupted()
        if self._writer is not None and (xy := self.partition.graph.xy) is not None:
            points = xy[[vertex or 0 for vertex in vertices]].tolist()
            poses = [
                None if v is None else (x, y, 0.0)
                for v, (x, y) in zip(vertices, points, strict=True)
            ]
            self.note(Event("poses", t, poses=poses))
        self.note_visits(t)

    def meeting(self, t: float, pair: Pair) -> None:
        self._stop_if_interrupted()
        if self._writer is not None:
            self.note(Event("meeting", t, pair))
        self.meetings += 1
        self.history.met.update(pair)
        self.history.fresh.meet(pair)

    def change_roll(self, t: float, event: str, robot: int) -> None:
        """The record has it before any robot does, so a restart cannot issue another instead."""
        roll = roll_after(self.roll, event, robot)
        self.note(Event(event, t, robot=robot, roll=roll.number))
        if self._rule.among(roll.members) is not self._rule:
            self.unsettled, self._improvable = Pool(self.partition.adjacent_pairs()), None
        self.roll, self.restless, self.converged_at = roll, set(roll.members), None
        self._doubting.discard(robot)
        self.history.met.discard(robot)

    def hear(self, t: float, robot: int, account: Account) -> None:
        """Accounts may repeat themselves. Raises InputError at one that the record contradicts."""
        trade, settlement, standing = account.trade, account.settlement, account.standing
        if trade is not None and (settlement is None or trade.roll < settlement.census):
            self._apply_trade(t, trade)
        if settlement is not None:
            self._apply_settlement(t, settlement)
            if trade is not None:
                self._apply_trade(t, trade)
        for reason in account.refused:
            self.note(Event("refused", t, robot=robot, reason=reason))
            self.history.refused[reason] += 1
        if robot not in self.roll.members:
            return
        if account.in_doubt != (robot in self._doubting):
            self.note(Event("doubt" if account.in_doubt else "certain", t, robot=robot))
            self._doubting ^= {robot}
        if standing.stage >= Stage.MOVING and standing.roll > self._planned:
            self.note(Event("plan", t, robot=robot, roll=standing.roll))
            self._planned = standing.roll
        done = standing == Standing(self.roll.number, self.roll.census, self._last_stage)
        if done and not account.in_doubt and robot in self.partition.territories:
            self.restless.discard(robot)
        else:
            self.restless.add(robot)
            self.converged_at = None

    def _apply_trade(self, t: float, trade: Trade) -> None:
        if trade.kind not in ("share", "move", self._rule.objective.event):
            raise InputError(f"it reports a trade of an unknown kind, {trade.kind!r}")
        if trade.roll >= self._census and trade.turn > self._turns.get(trade.robots[1], ()):
            changed = dict(zip(trade.robots, map(self.atlas.held, trade.territories), strict=True))
            self.change(trade.kind, t, self._conserving(changed), turn=trade.turn)
            self._turns[trade.robots[1]] = trade.turn
            # The other robot may not know the outcome, until it says that it does.
            self.restless.update(robot for robot in trade.robots if robot in self.roll.members)

    def _apply_settlement(self, t: float, settlement: Settlement) -> None:
        if settlement.census <= self._census:
            return
        if settlement.census > self.roll.census:
            raise InputError("it reports a census that was never called")
        held, changed = self.partition.territories, {}
        for robot in sorted(held.keys() | settlement.territories.keys()):
            vertices = settlement.territories.get(robot, [])
            if vertices != held.get(robot, NOWHERE).vertices.tolist():
                changed[robot] = self.atlas.held(vertices)
        if changed:
            self.change("census", t, self._conserving(changed), roll=settlement.census)
        else:
            self.note(Event("census", t, roll=settlement.census))
        self._census = settlement.census

    def _conserving(self, changed: dict[int, Territory]) -> dict[int, Territory]:
        before = [self.partition.territories.get(robot, NOWHERE) for robot in changed]
        old, new = (
            np.sort(np.concatenate([t.vertices for t in ts])) for ts in (before, changed.values())
        )
        if max(changed) >= len(self._scenario.robots) or not np.array_equal(old, new):
            raise InputError(f"the record gives robots {sorted(changed)} other vertices")
        return changed

    def change(self, kind: str, t: float, changed: Mapping[int, Territory], **more: Any) -> None:
        partition = self.partition
        before = {robot: partition.territories.get(robot, NOWHERE) for robot in changed}
        partition.reassign(changed)
        try:
            self._record_change(kind, t, changed, **more)
        except RunError:  # the result must agree with the events that did reach the disk
            partition.reassign(before)
            raise
        self.exchanges += 1
        self.history.fresh.change(changed)
        for robot in sorted(robot for robot in changed if changed[robot]):
            for other in partition.neighbours_of(robot):
                self.unsettled.add((min(robot, other), max(robot, other)))
        if self._improvable is not None and changed.keys() & self._improvable:
            self._improvable = None
        if self._rule.reads_cards:  # news of this change may unsettle any pair
            self.unsettled, self._improvable = Pool(partition.adjacent_pairs()), None

    def _record_change(
        self, kind: str, t: float, changed: Mapping[int, Territory], **more: Any
    ) -> None:
        if self._writer is None:
            return
        robots, start = sorted(changed), kind == "start"
        self.note(
            Event(
                kind,
                t,
                cost=self.partition.cost,
                costs={robot: changed[robot].cost for robot in robots},
                centroids={robot: changed[robot].centroid for robot in robots if changed[robot]},
                owner=self.partition.owner.tolist() if start else None,
                territories=None if start else {r: changed[r].vertices.tolist() for r in robots},
                **more,
            )
        )

    def has_converged(self, t: float) -> bool:
        """One pair that can still improve is proof enough, until one of its two trades."""
        if self.converged_at is not None or self.restless or self.expecting:
            return self.converged_at is not None
        while self._improvable is None and self.unsettled:
            if self.is_settled(pair := self.unsettled.pick(0.0)):
                self.unsettled.discard(pair)
            else:
                self._improvable = pair
        if not self.unsettled:
            self.note(Event("converged", t))
            self.converged_at = round(t, 6)
        return self.converged_at is not None

    def is_settled(self, pair: Pair) -> bool:
        held, (i, j) = self.partition.territories, pair
        if i not in held or j not in held:
            return True
        rule = self._rule.among(self.roll.members)
        return rule.is_settled(Question(pair, (held[i], held[j]), self._true_cards()))

    def _true_cards(self) -> dict[int, Card]:
        if not self._rule.reads_cards:
            return {}
        held = self.partition.territories.items()
        return {r: card for r, own in held if (card := self._rule.card(r, own, own.centroid))}

    @contextmanager
    def closing_if_cut_short(self, now: Callable[[], float]) -> Iterator[None]:
        """Ctrl-C, or a rule that fails, leaves a result that agrees with the events."""
        if self._writer is None:
            yield
            return
        try:
            with interrupts_noted() as self._interrupts:
                yield
        except KeyboardInterrupt:
            self.finish(now(), "interrupted")
            raise
        except UserCodeError as error:
            if (folder := self.finish(now(), str(error)).folder) is not None:
                add_note(error, f"the record so far is in {folder}")
            raise

    def _stop_if_interrupted(self) -> None:
        if self._interrupts:
            raise KeyboardInterrupt

    def finish(
        self,
        t: float,
        ended: str,
        robots: Sequence[RobotSummary] = (),
        tasks: TaskSummary | None = None,
        driven: float | None = None,
    ) -> Result:
        held = self.partition.territories
        patrol = None if self._visits is None else self._visits.outcome(t)
        if patrol is not None and self._writer is not None:
            self._writer.store(VISITS, patrol[1])
        result = Result(
            rule=self._scenario.rule.name,
            seed=self._scenario.seed,
            converged=self.converged_at is not None,
            initial_cost=self._initial_cost,
            final_cost=self.partition.cost,
            owner=self.partition.owner.tolist(),
            centroids={robot: held[robot].centroid for robot in sorted(held)},
            meetings=self.meetings,
            fresh_meetings=None if self._rule.in_rounds else self.history.fresh.count,
            exchanges=self.exchanges,
            sim_time=round(t, 6),
            wall_time=round(time.monotonic() - self._began, 3),
            converged_at=self.converged_at if t else None,
            ended=ended,
            robots=list(robots),
            tasks=tasks,
            driven=driven,
            patrol=None if patrol is None else patrol[0],
            remark=self._rule.among(self.roll.members).remark(self.partition),
            plugins=self._plugins,
            sites_cost=self._sites_cost,
            refused=dict(sorted(self.history.refused.items())),
        )
        return result if self._writer is None else self._writer.finish(result)
