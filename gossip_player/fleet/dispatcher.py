"""The match-maker's decisions, without sockets: reports in, meetings out."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

from gossip_player.base import net
from gossip_player.base.errors import InputError, RunError
from gossip_player.coverage.territory import Atlas, Territory
from gossip_player.fleet import messages as say
from gossip_player.record.observer import Observer
from gossip_player.record.schema import POSE_PERIOD, Event, Result, RobotSummary
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import make_radio

PARKING_LIMIT = 600.0  # seconds of the server's time

Orders = dict[int, list[say.ToRobot]]


@dataclass
class Meeting:
    robots: tuple[int, int]
    outcomes: dict[int, list[int] | None] = field(default_factory=dict)


class Track:
    """One robot's last report, and what its reports add up to."""

    def __init__(self, radius: float) -> None:
        self._radius = radius
        self.report: say.Report | None = None
        self._anchor: tuple[float, ...] | None = None
        self._anchored_at = self._distance = self._longest_still = 0.0

    def add(self, report: say.Report) -> None:
        self.report = report
        if report.pose is None:
            return
        # Measured in strides of a body radius, so that a jittering estimate adds nothing.
        moved = 0.0 if self._anchor is None else math.dist(self._anchor, report.pose[:2])
        if self._anchor is None or moved > self._radius:
            self._anchor, self._anchored_at = report.pose[:2], report.time
            self._distance += moved
        elif not report.parked:
            self._longest_still = max(self._longest_still, report.time - self._anchored_at)

    def summary(self) -> RobotSummary:
        last = self.report or say.Report(0, None, 0)
        distance, still = round(self._distance, 2), round(self._longest_still, 2)
        return RobotSummary(distance, last.arrivals, last.blockages, still, last.parked)


class Dispatcher:
    def __init__(
        self, mission: Mission, observer: Observer, addresses: list[net.Address], lockstep: bool
    ) -> None:
        self._mission, self._observer = mission, observer
        self._addresses, self._lockstep = addresses, lockstep
        scenario = mission.scenario
        self._radio = make_radio(mission, scenario.seed)
        self._tracks = [Track(scenario.motion.radius) for _ in addresses]
        # Servers' clocks disagree, so one server's robots keep the time for all.
        on_main = [number for number, robot in enumerate(scenario.robots) if robot.host is None]
        self._timekeepers = set(on_main or [0])
        self._reported: set[int] = set()
        self._meetings: dict[int, Meeting] = {}
        self._next_poses = 0.0
        self.now = 0.0
        self.ended: str | None = None

    def hear(self, robot: int, message: say.Report | say.Free) -> None:
        if isinstance(message, say.Free):
            if robot not in self._meetings:
                raise RunError(f"robot {robot} ended a meeting that it was not in")
            self._meetings[robot].outcomes[robot] = message.territory
        elif message.vertex >= len(self._mission.map.graph):
            raise RunError(f"robot {robot} is at vertex {message.vertex}, which is not on the map")
        else:
            self._tracks[robot].add(message)
            self._reported.add(robot)

    def advance(self) -> Orders:
        """In lockstep nothing happens until all have reported, so arrival order cannot matter."""
        orders: Orders = defaultdict(list)
        if self._lockstep and len(self._reported) < len(self._tracks):
            return orders
        parking = self._observer.converged_at is not None
        self._close_meetings()
        if not parking and self._observer.has_converged(self.now):
            for robot in range(len(self._tracks)):
                orders[robot].append(say.Park())
        self._run_clock(orders)
        self._record_poses()
        self.ended = self._reason_to_end()
        for robot in range(len(self._tracks) if self._lockstep and not self.ended else 0):
            orders[robot].append(say.Proceed())
        return orders

    def _close_meetings(self) -> None:
        for robot, meeting in sorted(self._meetings.items()):
            if robot != meeting.robots[0] or len(meeting.outcomes) < 2:
                continue
            if any(meeting.outcomes.values()):
                changed = {each: self._territory(each, meeting) for each in meeting.robots}
                self._observer.exchange(self.now, changed)
            for each in meeting.robots:
                del self._meetings[each]

    def _territory(self, robot: int, meeting: Meeting) -> Territory:
        if (vertices := meeting.outcomes[robot]) is None:
            return self._observer.partition.territories[robot]
        try:
            return Atlas(self._mission.map.graph).listed(vertices)
        except InputError as error:
            raise RunError(f"robot {robot} reported nonsense: {error}") from None

    def _run_clock(self, orders: Orders) -> None:
        for robot in sorted(self._reported):
            report = self._tracks[robot].report
            assert report is not None
            if report.pose is not None:
                self._radio.place(robot, report.vertex)
            if robot in self._timekeepers:
                self.now = max(self.now, report.time)
        self._reported.clear()
        while self._observer.converged_at is None and (ring := self._radio.next_ring(self.now)):
            pair = ring.lower, ring.higher
            if all(self._is_available(robot) for robot in pair):
                self._observer.meeting(ring.time, pair)
                self._meetings.update(dict.fromkeys(pair, Meeting(pair)))
                for robot, peer in (pair, pair[::-1]):
                    orders[robot].append(
                        say.Meet(self._observer.meetings, peer, *self._addresses[peer])
                    )

    def _is_available(self, robot: int) -> bool:
        return robot not in self._meetings and self.pose_of(robot) is not None

    def pose_of(self, robot: int) -> tuple[float, float, float] | None:
        report = self._tracks[robot].report
        return None if report is None else report.pose

    def _record_poses(self, last: bool = False) -> None:
        if self.now >= self._next_poses or last:
            self._next_poses = (self.now // POSE_PERIOD + 1) * POSE_PERIOD
            poses = map(self.pose_of, range(len(self._tracks)))
            rounded = [p and (round(p[0], 3), round(p[1], 3), round(p[2], 3)) for p in poses]
            self._observer.note(Event("poses", self.now, poses=rounded))

    def _reason_to_end(self) -> str | None:
        converged_at = self._observer.converged_at
        if converged_at is None:
            return "time limit" if self.now >= self._mission.scenario.time_limit else None
        if all(track.report is not None and track.report.parked for track in self._tracks):
            return "parked"
        return "could not park" if self.now - converged_at > PARKING_LIMIT else None

    def finish(self, ended: str) -> Result:
        try:
            self._record_poses(last=True)
        finally:
            summaries = [track.summary() for track in self._tracks]
            result = self._observer.finish(self.now, ended, summaries)
        return result
