"""One robot's last report, and what its reports add up to."""

import math

from gossip_player.links.messages import Report
from gossip_player.record.schema import RobotSummary, Trouble

NO_POSE_AFTER = 30.0  # seconds; a localiser that restarts needs some


class Track:
    def __init__(self, radius: float) -> None:
        self._radius = radius
        self.report = Report(0, None, 0)
        self._anchor: tuple[float, ...] | None = None
        self._anchored_at = self._distance = self._longest_still = 0.0
        self._arrivals = self._blockages = 0
        self._lost_since: float | None = None
        self.trouble: Trouble | None = None

    def add(self, now: float, report: Report) -> None:
        last, self.report = self.report, report
        # A restarted robot counts from zero again.
        self._arrivals += max(0, report.arrivals - last.arrivals)
        self._blockages += max(0, report.blockages - last.blockages)
        if report.pose is None:
            self._lost_since = now if self._lost_since is None else self._lost_since
            self.trouble = "no_pose" if now - self._lost_since > NO_POSE_AFTER else self.trouble
            return
        self._lost_since, self.trouble = None, "stuck" if report.stuck else None
        # Measured in strides of a body radius, so that a jittering estimate adds nothing.
        moved = 0.0 if self._anchor is None else math.dist(self._anchor, report.pose[:2])
        if self._anchor is None or moved > self._radius:
            self._anchor, self._anchored_at = report.pose[:2], now
            self._distance += moved
        elif report.parked or report.paused:
            self._anchored_at = now
        else:
            self._longest_still = max(self._longest_still, now - self._anchored_at)

    def interrupt(self) -> None:
        """Time out of action is not standing still, nor is a restarted world's jump a journey."""
        self._anchor = self._lost_since = self.trouble = None

    def summary(self) -> RobotSummary:
        distance, still = round(self._distance, 2), round(self._longest_still, 2)
        counts = self._arrivals, self._blockages
        return RobotSummary(distance, *counts, still, self.report.parked, self.trouble)
