"""Robots as points that walk along edges. One is at the vertex it last reached until the next."""

import heapq
import math
from collections.abc import Callable

from gossip_player.agent.motion.motion import Motion, Reached
from gossip_player.scenario.mission import Mission


class Walkers:
    def __init__(self, mission: Mission) -> None:
        self._graph, self._speeds = mission.map.graph, mission.speeds
        self.at, self.driven = list(mission.starts), 0.0
        self._motions: dict[int, Motion] = {}
        self._due = [math.inf for _ in self.at]
        self._waiting: set[int] = set()
        self._calendar, self._parked = [(math.inf, -1)], set[int]()
        self.look: Callable[[float, int], None] | None = None  # at each vertex

    @property
    def next_due(self) -> float:
        return self._calendar[0][0]

    @property
    def all_at_rest(self) -> bool:
        return self._parked >= self._motions.keys()

    def start(self, now: float, robot: int, motion: Motion) -> None:
        self._motions[robot], motion.me.at = motion, self.at[robot]
        self._wake(robot, now)

    def halt(self, robot: int) -> None:
        self._due[robot] = math.inf
        del self._motions[robot]

    def step(self) -> tuple[int, Reached | None] | None:
        """The robot that is due moves on; with the task whose place it has reached, if any."""
        now, robot = heapq.heappop(self._calendar)
        if now != self._due[robot]:  # this wait was cut short
            return None
        motion = self._motions[robot]
        self.at[robot] = at = motion.me.at
        if self.look is not None:
            self.look(now, robot)
        if robot in self._waiting:
            self._waiting.remove(robot)
            self._parked.discard(robot)
        if not motion.route:
            motion.tick(now)
            motion.depart()
        if len(motion.route) > 1:
            del motion.route[0]
            motion.me.at = ahead = motion.route[0]  # it finishes this edge, whatever it learns
            length = self._graph.length_of(at, ahead)
            self.driven += length
            self._due[robot] = when = now + length / self._speeds[robot]
            heapq.heappush(self._calendar, (when, robot))
            return robot, None
        reached = motion.arrive(now)
        self._waiting.add(robot)
        if motion.parks:
            self._wake(robot, max(now, motion.wakes_at))
            self._parked.add(robot)
        else:
            self._wake(robot, motion.wait_until)
        return robot, reached

    def put(self, now: float, robot: int, vertex: int) -> None:
        """Off its edge or its vertex, because that has closed."""
        self.at[robot] = vertex
        if (motion := self._motions.get(robot)) is not None:
            motion.me.at, motion.route = vertex, []
            self._wake(robot, now)

    def heed(self, now: float, robot: int) -> None:
        """A robot that was waiting sets off, if it has been given a route."""
        if robot in self._waiting and self._motions[robot].route and self._due[robot] > now:
            self._wake(robot, now)

    def _wake(self, robot: int, when: float) -> None:
        self._due[robot] = when
        self._parked.discard(robot)
        if when < math.inf:
            heapq.heappush(self._calendar, (when, robot))
