"""The paper's motion and radio model as discrete events: no bodies, no sockets, one process."""

import heapq
import math

from gossip_player.experiments.rounds import run_rounds
from gossip_player.experiments.team import Team
from gossip_player.record.schema import POSE_PERIOD, Result
from gossip_player.record.writer import RunWriter
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import make_motion, make_radio

# After this many recorded places, the time between two `poses` events doubles.
POSES_A_PERIOD = 200_000


def simulate(mission: Mission, writer: RunWriter | None) -> Result:
    if mission.scenario.rule.name == "lloyd":
        return run_rounds(mission, writer, moving=True)
    return Simulator(mission, writer).run()


class Simulator:
    """A robot is at the vertex it last reached until it reaches the next."""

    def __init__(self, mission: Mission, writer: RunWriter | None) -> None:
        scenario = mission.scenario
        self._graph, self._speed = mission.map.graph, scenario.motion.speed
        self._time_limit = scenario.time_limit
        self._team = Team(mission, writer, exact=False)
        self._radio = make_radio(mission, scenario.seed)
        self._motions = [
            make_motion(mission, trader.robot, trader.territory, scenario.seed)
            for trader in self._team.traders
        ]
        robots = range(len(self._motions))
        self._at = list(mission.starts)
        self._heading_for = list(mission.starts)
        self._due = [0.0 for _ in robots]
        self._calendar = [(0.0, robot) for robot in robots]
        self._next_poses = 0.0 if writer is not None and self._graph.xy is not None else math.inf
        self._pose_period, self._poses_left = POSE_PERIOD, POSES_A_PERIOD
        for robot in robots:
            self._radio.place(robot, self._at[robot])

    def run(self) -> Result:
        observer, radio = self._team.observer, self._radio
        with observer.closing_on_interrupt(lambda: radio.now):
            converged = observer.has_converged(0.0)
            while not converged and radio.now < self._time_limit:
                due, robot = self._calendar[0]
                if ring := radio.next_ring(min(due, self._next_poses, self._time_limit)):
                    if self._team.meet(ring.time, (ring.lower, ring.higher)):
                        self._adopt(ring.lower)
                        self._adopt(ring.higher)
                        converged = observer.has_converged(ring.time)
                elif radio.now >= self._next_poses:
                    self._record_poses()
                elif radio.now >= due:
                    heapq.heappop(self._calendar)
                    if due == self._due[robot]:  # otherwise a trade cut this wait short
                        self._advance(robot, due)
            observer.note_places(radio.now, self._at)
        return observer.finish(radio.now, "converged" if converged else "time limit")

    def _advance(self, robot: int, now: float) -> None:
        motion, at = self._motions[robot], self._heading_for[robot]
        self._at[robot] = at
        self._radio.place(robot, at)
        if not motion.route:
            motion.depart(at)
        if len(motion.route) == 1:
            motion.arrive(now)
            self._wake(robot, motion.wait_until)
        else:
            del motion.route[0]
            self._heading_for[robot] = ahead = motion.route[0]
            self._wake(robot, now + self._graph.length_of(at, ahead) / self._speed)

    def _adopt(self, robot: int) -> None:
        """A robot that is under way finishes its edge first."""
        motion = self._motions[robot]
        waiting = not motion.route
        motion.adopt(self._team.traders[robot].territory, self._heading_for[robot])
        if waiting and motion.route and self._due[robot] > self._radio.now:
            self._wake(robot, self._radio.now)

    def _wake(self, robot: int, when: float) -> None:
        self._due[robot] = when
        heapq.heappush(self._calendar, (when, robot))

    def _record_poses(self) -> None:
        self._team.observer.note_places(self._next_poses, self._at)
        self._poses_left -= len(self._at)
        if self._poses_left <= 0:
            self._pose_period, self._poses_left = 2 * self._pose_period, POSES_A_PERIOD
        self._next_poses += self._pose_period
