"""Robots as points that walk along edges. One is at the vertex it last reached until the next."""

import heapq
import math

from gossip_player.agent.exchange.trader import Trader
from gossip_player.agent.motion.destinations import Job, Motion
from gossip_player.agent.motion.errands import errand_of
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import make_motion


class Walkers:
    def __init__(self, mission: Mission) -> None:
        self._mission, self._graph = mission, mission.map.graph
        self.at, self._heading_for = list(mission.starts), list(mission.starts)
        self._speeds = mission.speeds
        self._motions: dict[int, Motion] = {}
        self._due = [math.inf for _ in self.at]
        self._trips = [0.0 for _ in self.at]
        self.driven = 0.0
        self._calendar = [(math.inf, -1)]

    @property
    def next_due(self) -> float:
        return self._calendar[0][0]

    @property
    def all_at_rest(self) -> bool:
        return all(self._due[robot] == math.inf for robot in self._motions)

    def start(self, now: float, trader: Trader) -> None:
        mission, ledger, robot = self._mission, trader.ledger, trader.robot
        seed, restarts = mission.scenario.seed, ledger.memory.restarts
        motion = make_motion(mission, robot, ledger.territory, seed, restarts, trader.contacts)
        self._motions[robot] = motion
        motion.tick(now)
        motion.adopt(ledger.territory, self.at[robot], errand_of(ledger))
        self._wake(robot, now)

    def halt(self, robot: int) -> None:
        self._due[robot], self._heading_for[robot] = math.inf, self.at[robot]
        del self._motions[robot]

    def step(self) -> tuple[int, Job | None] | None:
        """The robot that is due moves on; with the job whose place it has reached, if any."""
        now, robot = heapq.heappop(self._calendar)
        if now != self._due[robot]:  # this wait was cut short
            return None
        motion, job = self._motions[robot], None
        self.at[robot] = at = self._heading_for[robot]
        if not motion.route:
            motion.tick(now)
            motion.depart(at)
        if len(motion.route) > 1:
            del motion.route[0]
            self._heading_for[robot] = ahead = motion.route[0]
            length = self._graph.length_of(at, ahead)
            self.driven += length
            self._wake(robot, now + length / self._speeds[robot])
        elif (job := motion.arrive(now)) is not None or not motion.stays:
            self._wake(robot, motion.wait_until)
        else:
            self._due[robot] = math.inf
        return robot, job

    def trip_of(self, robot: int) -> float:
        return self._trips[robot]

    def tick(self, now: float, robot: int) -> None:
        self._motions[robot].tick(now)

    def heed(self, now: float, robot: int) -> None:
        motion, waiting = self._state_of(now, robot)
        if motion.heed(self._heading_for[robot]):
            self._set_off(now, robot, waiting)

    def adopt(self, now: float, trader: Trader) -> None:
        ledger, (motion, waiting) = trader.ledger, self._state_of(now, trader.robot)
        motion.adopt(ledger.territory, self._heading_for[ledger.robot], errand_of(ledger))
        self._set_off(now, ledger.robot, waiting)

    def park(self, now: float, robot: int, parking: bool) -> None:
        motion, waiting = self._state_of(now, robot)
        motion.park(self._heading_for[robot], parking)
        self._set_off(now, robot, waiting)

    def serve(self, now: float, robot: int, job: Job) -> None:
        motion, waiting = self._state_of(now, robot)
        self._trips[robot] = motion.serve(job, self._heading_for[robot])
        self._set_off(now, robot, waiting)

    def _state_of(self, now: float, robot: int) -> tuple[Motion, bool]:
        self._motions[robot].tick(now)
        return self._motions[robot], not self._motions[robot].route

    def _set_off(self, now: float, robot: int, was_waiting: bool) -> None:
        """A robot that is under way finishes its edge first."""
        if was_waiting and self._motions[robot].route and self._due[robot] > now:
            self._wake(robot, now)

    def _wake(self, robot: int, when: float) -> None:
        self._due[robot] = when
        heapq.heappush(self._calendar, (when, robot))
