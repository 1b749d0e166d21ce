"""The paper's motion and radio model as discrete events: no bodies, no sockets, one process."""

import math

from gossip_player.agent.radio import Ring
from gossip_player.experiments.rounds import run_rounds
from gossip_player.experiments.team import Team
from gossip_player.experiments.walkers import Walkers
from gossip_player.monitor.failure_detector import FailureDetector
from gossip_player.monitor.task_queue import task_queue_for
from gossip_player.record.schema import POSE_PERIOD, Result
from gossip_player.record.writer import RunWriter
from gossip_player.rules.catalogue import works_in_rounds
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import make_radio

# After this many recorded places, the time between two `poses` events doubles.
POSES_A_PERIOD = 200_000


def simulate(mission: Mission, writer: RunWriter | None) -> Result:
    if works_in_rounds(mission.scenario.rule.name):
        return run_rounds(mission, writer, moving=True)
    return Simulator(mission, writer).run()


class Simulator:
    def __init__(self, mission: Mission, writer: RunWriter | None) -> None:
        self._script, self._time_limit = mission.script, mission.scenario.time_limit
        self._team = Team(mission, writer, exact=False)
        self._observer = self._team.observer
        self._radio, self._walkers = make_radio(mission, mission.scenario.seed), Walkers(mission)
        self._detector = FailureDetector(mission, self._observer)
        self._tasks = task_queue_for(mission, self._observer)
        self._present: set[int] = set()
        self._mission, self._over, self._was_converged = mission, False, False
        self._told_to_park: set[int] = set()
        self._driven: float | None = None
        drawn = writer is not None and (mission.map.graph.xy is not None or mission.patrols)
        self._next_poses = 0.0 if drawn else math.inf
        self._pose_period, self._poses_left = POSE_PERIOD, POSES_A_PERIOD
        self._next_chore = 0.0

    def run(self) -> Result:
        observer, radio, walkers = self._observer, self._radio, self._walkers
        with observer.closing_if_cut_short(lambda: radio.now):
            while not self._over and radio.now < self._time_limit:
                if ring := radio.next_ring(min(walkers.next_due, self._next_chore)):
                    self._meet(ring)
                elif radio.now >= self._next_chore:
                    self._do_chores(radio.now)
                else:
                    self._walk(radio.now)
            self._record_poses(radio.now)
        tasks = self._tasks.summary() if self._tasks else None
        return observer.finish(
            radio.now, "converged" if self._over else "time limit", tasks=tasks, driven=self._driven
        )

    def _meet(self, ring: Ring) -> None:
        now, i, j = ring
        walkers, at = self._walkers, self._walkers.at
        keeping_time = (i, j) if self._mission.keeps_contacts else ()
        for robot in keeping_time:
            walkers.tick(now, robot)
        changed = self._team.meet(now, (i, j), (at[i], at[j]), self._script.loss(now))
        for robot in changed:
            walkers.adopt(now, self._team.traders[robot])
        for robot in keeping_time:
            walkers.heed(now, robot)
        if changed:
            self._take_stock(now)

    def _walk(self, now: float) -> None:
        if (step := self._walkers.step()) is None:
            return
        robot, job = step
        if self._mission.keeps_meeting or not self._told_to_park:
            self._radio.place(robot, self._walkers.at[robot])
        if self._driven is not None:  # it has converged, at least once
            self._observer.note_vertex(now, robot, self._walkers.at[robot])
            if self._mission.stops_itself and self._walkers.all_at_rest:
                self._take_stock(now)
        if job is not None and self._tasks is not None:
            self._tasks.reached(now, robot, job.task, self._walkers.trip_of(robot))
            self._take_stock(now)

    def _do_chores(self, now: float) -> None:
        if now >= self._detector.next_due:
            self._call_roll(now)
        if now >= self._next_poses:
            self._record_poses(now)
            self._poses_left -= len(self._walkers.at)
            if self._poses_left <= 0:
                self._pose_period, self._poses_left = 2 * self._pose_period, POSES_A_PERIOD
            self._next_poses += self._pose_period
        self._take_stock(now)

    def _call_roll(self, now: float) -> None:
        team, walkers, before = self._team, self._walkers, self._present
        self._present = set(range(len(walkers.at))) - self._script.down(now)
        for robot in sorted(before - self._present):
            walkers.halt(robot)
            self._told_to_park.discard(robot)
            self._radio.remove(robot)
        self._detector.take(now, self._present)
        for robot in sorted(self._present):
            if robot not in before and now:
                team.restart(robot)
            team.traders[robot].hear_roll(self._observer.roll)
            team.reflect(now, robot, walkers.at[robot])
            (walkers.adopt if robot in before else walkers.start)(now, team.traders[robot])
            walkers.heed(now, robot)
            self._radio.place(robot, walkers.at[robot])

    def _take_stock(self, now: float) -> None:
        """After anything that may have ended the run, or changed who serves what."""
        mission, walkers, queue = self._mission, self._walkers, self._tasks
        if converged := self._observer.has_converged(now):
            self._driven = self._driven if self._was_converged else round(walkers.driven, 2)
        self._was_converged = converged
        busy = mission.patrols or (mission.stops_itself and not walkers.all_at_rest)
        self._over = converged and not busy and (queue is None or queue.finished)
        self._next_chore = min(self._next_poses, self._detector.next_due, self._time_limit)
        if self._over:
            return
        if not mission.stops_itself and (converged or self._told_to_park):
            self._order_parking(now, converged)
        if queue is not None:
            for robot, job in queue.hand_out(now, self._present).items():
                walkers.serve(now, robot, job)
            self._next_chore = min(self._next_chore, queue.next_due)

    def _order_parking(self, now: float, parking: bool) -> None:
        for robot in sorted(self._present - self._told_to_park if parking else self._told_to_park):
            if not self._mission.keeps_meeting:
                self._radio.remove(robot)
            self._walkers.park(now, robot, parking)
        self._told_to_park = set(self._present) if parking else set()

    def _record_poses(self, now: float) -> None:
        members = self._observer.roll.members
        shown = [at if robot in members else None for robot, at in enumerate(self._walkers.at)]
        self._observer.note_places(now, shown)
