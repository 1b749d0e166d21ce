"""Starts a server, the match-maker and the robots, watches them, and stops them all."""

import logging
import math
import shutil
import subprocess
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from gossip_player.base import net
from gossip_player.base.errors import InputError, RunError
from gossip_player.fleet.body import greet, load_binding, server_of
from gossip_player.fleet.processes import Child, Children
from gossip_player.fleet.upstream import find_player, start_player
from gossip_player.player.messages import DEFAULT_PORT
from gossip_player.record import schema
from gossip_player.record.reader import EventTail, read_result
from gossip_player.record.schema import OnEvent, Result
from gossip_player.record.writer import writing
from gossip_player.scenario.mission import Mission, Overrides
from gossip_player.scenario.robots import warm_up

log = logging.getLogger(__name__)

POLL = 0.1
# Wall seconds for the match-maker to close the record after another process has failed.
EXPLANATION_TIME = 1.0


@dataclass(frozen=True)
class Plan:
    """`server` is "embedded", "player" or HOST[:PORT]; `port` 0 takes any free one."""

    server: str = "embedded"
    speed: float | None = None
    port: int = 0
    binding: str = "builtin"

    def check(self, mission: Mission) -> None:
        """Everything that can be refused before a process is started."""
        load_binding(self.binding)
        if self.speed is not None and not self.speed > 0:
            raise InputError("the speed must be above zero")
        if self.server != "embedded" and self.speed not in (None, 1):
            raise InputError("--speed needs the embedded server; any other keeps its own time")
        if self.server in ("embedded", "player") and mission.cfg is None:
            raise InputError(
                f"{mission.path}: names no cfg to start a server on; use --server HOST"
            )
        if self.server == "player":
            find_player()
        elif self.server != "embedded":
            greet(net.parse_address(self.server, DEFAULT_PORT), patience=0)
        outside = [robot for robot in mission.scenario.robots if robot.host is not None]
        if outside and self.speed == math.inf:
            raise InputError("--speed max would outrun the robots on other servers")
        for robot in outside:
            greet(server_of(robot, net.Address(net.LOOPBACK, DEFAULT_PORT)), patience=0)


class Launch:
    def __init__(self, mission: Mission, overrides: Overrides, plan: Plan, folder: Path) -> None:
        self._mission, self._plan, self._folder = mission, plan, folder
        self._scenario_arguments: list[object] = [mission.path.resolve()]
        for name, value in asdict(overrides).items():
            if value is not None and name not in ("seed", "time_limit"):
                self._scenario_arguments += [f"--{name}", value]
        self._logs = folder / "logs"
        self._children = Children(self._logs)
        self._matchmaker: list[Child] = []
        self._robots: list[Child] = []

    def run(self, on_event: OnEvent) -> Result:
        had_logs = self._logs.exists()
        try:
            with writing(self._logs):
                self._logs.mkdir(exist_ok=True)
                self._start()
            return self._watch(on_event)
        finally:
            self._children.stop(self._matchmaker, self._robots)
            if not had_logs and not (self._folder / schema.EVENTS).exists():
                self._tidy_up()

    def _start(self) -> None:
        mission, scenario, children = self._mission, self._mission.scenario, self._children
        server = self._start_server()
        shared = [*self._scenario_arguments, "--server", server]
        matchmaker = children.start_own(
            "matchmaker", "matchmaker", *shared, "--port", 0, "--out", self._folder, "--quiet",
            "--seed", scenario.seed, "--time-limit", scenario.time_limit, talks=True,
        )  # fmt: skip
        self._matchmaker.append(matchmaker)
        shared += ["--matchmaker", matchmaker.announced_address(), "--binding", self._plan.binding]
        for number in range(len(mission.starts)):
            self._robots.append(
                children.start_own(f"robot {number}", "robot", *shared, "--id", number)
            )

    def _start_server(self) -> net.Address:
        """Meanwhile the robots' loops are compiled, once for all of them."""
        mission, plan = self._mission, self._plan
        if plan.server != "embedded":
            warm_up(mission)
            if plan.server == "player" and mission.cfg is not None:
                return start_player(self._children, mission.cfg, plan.port)
            return net.parse_address(plan.server, DEFAULT_PORT)
        assert mission.cfg is not None
        mixed = any(robot.host is not None for robot in mission.scenario.robots)
        speed = plan.speed or (1.0 if mixed else math.inf)
        server = self._children.start_own(
            "server", "serve", mission.cfg.absolute(), "--port", plan.port,
            "--speed", "max" if speed == math.inf else speed, "--seed", mission.scenario.seed,
            talks=True,
        )  # fmt: skip
        warm_up(mission)
        address = server.announced_address()
        for warning in server.log_lines("warning: "):
            log.warning("%s", warning)
        return address

    def _watch(self, on_event: OnEvent) -> Result:
        tail, matchmaker = EventTail(self._folder), self._matchmaker[0]
        while not _ends_within(matchmaker, POLL):
            for event in tail.new_events():
                on_event(event)
            if any(child.process.poll() for child in self._children.started):
                _ends_within(matchmaker, EXPLANATION_TIME)
                break
        result = read_result(self._folder)
        if result is None or result.ended.startswith("lost robot"):
            raise self._first_cause(result)
        return result

    def _first_cause(self, result: Result | None) -> InputError | RunError:
        """One failure brings down the rest: blame a server first, then the robot that left."""
        suspects = [child for child in self._children.started if child not in self._robots]
        if result is not None:
            suspects.remove(self._matchmaker[0])
            suspects += [r for r in self._robots if result.ended.startswith(f"lost {r.name}:")]
            _ends_within(suspects[-1], EXPLANATION_TIME)
        for child in suspects + self._robots:
            if child.process.poll():
                return child.failure()
        return RunError(f"the run ended early (see {self._logs})")

    def _tidy_up(self) -> None:
        """A run that never began leaves nothing, unless a log has something to add."""
        if all(
            not child.log_lines() or child.process.returncode == 2
            for child in self._children.started
        ):
            shutil.rmtree(self._logs, ignore_errors=True)


def _ends_within(child: Child, seconds: float) -> bool:
    with suppress(subprocess.TimeoutExpired):
        child.process.wait(seconds)
    return child.process.returncode is not None
