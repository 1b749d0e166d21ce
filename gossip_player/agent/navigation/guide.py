"""Steers a body that is only ever told a point to drive straight to."""

import math

from gossip_player.agent.navigation.navigator import Command, GoTo
from gossip_player.agent.navigation.pilot import Pilot
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Point

TOUCHING = 0.05  # of `arrival`


class Guide(Pilot):
    _last_place: Point | None = None

    def goal(self, now: float, here: Point, last: Point) -> Point:
        command = self.steer(now, Pose(*here, 0.0), stalled=False)
        if isinstance(command, GoTo):
            return command.x, command.y
        halts_short = command is not None and math.dist(here, last) > self._handling.arrival
        return here if halts_short else last

    def _may_pass(self, here: Point, distance: float) -> bool:
        """Such a body may not see walls, so it cuts no corner unless it has stopped short."""
        arrival, ahead = self._handling.arrival, self._waypoints[1]
        if distance <= arrival:
            stopped = here == self._last_place
            return stopped or distance <= TOUCHING * arrival or self._grid.is_clear(here, ahead, 0)
        return super()._may_pass(here, distance)

    def _steer(self, now: float, here: Point, stalled: bool) -> Command | None:
        command, self._last_place = super()._steer(now, here, stalled), here
        return command

    def _escape(self, now: float, here: Point) -> Command:
        """It cannot be told to back up."""
        return self._give_way(now, here)
