"""Moves models in the simulated world on behalf of robots that are not in it."""

import logging
import threading
from collections.abc import Callable

from gossip_player.base import net
from gossip_player.base.errors import InputError
from gossip_player.fleet.body import greet
from gossip_player.player import binding as playerc
from gossip_player.scenario.mission import Mission

log = logging.getLogger(__name__)

MIRROR_PERIOD = 0.02
OFF_STAGE = 100.0  # metres below the map
PoseOf = Callable[[int], tuple[float, float, float] | None]


class Stagehand:
    """Mirrors outside robots, and clears away those that `--robots` left out."""

    def __init__(self, mission: Mission, server: net.Address, patience: float) -> None:
        team = enumerate(mission.scenario.robots)
        self._mirrored = {n: robot.model for n, robot in team if robot.host and robot.model}
        self._closing = threading.Event()
        self._thread: threading.Thread | None = None
        self._client = playerc.playerc_client(None, *server)
        self._world = playerc.playerc_simulation(self._client, 0)
        spare = [robot.model for robot in mission.left_out if robot.model]
        if not (self._mirrored or spare):
            return
        greet(server, patience)
        if self._client.connect() or self._world.subscribe(playerc.PLAYERC_OPEN_MODE):
            raise InputError(f"cannot move models at {server}: {playerc.playerc_error_str()}")
        left, bottom = mission.require_grid().xy.min(axis=0).tolist()
        spacing = 4 * mission.scenario.motion.radius
        for place, model in enumerate(spare):
            if self._world.set_pose2d(model, left + place * spacing, bottom - OFF_STAGE, 0.0):
                raise InputError(f"the server at {server} has no model {model!r}")

    def mirror(self, pose_of: PoseOf) -> None:
        """In a thread, because each move waits for the server's reply."""
        if self._mirrored:
            self._thread = threading.Thread(target=self._follow, args=(pose_of,), daemon=True)
            self._thread.start()

    def _follow(self, pose_of: PoseOf) -> None:
        shown: dict[int, tuple[float, float, float]] = {}
        while not self._closing.wait(MIRROR_PERIOD):
            for robot, model in list(self._mirrored.items()):
                pose = pose_of(robot)
                if pose is None or pose == shown.get(robot):
                    continue
                shown[robot] = pose
                if self._world.set_pose2d(model, *pose):
                    log.warning("cannot mirror %s: %s", model, playerc.playerc_error_str())
                    del self._mirrored[robot]

    def close(self) -> None:
        self._closing.set()
        if self._thread is not None:
            self._thread.join()
        self._client.disconnect()
