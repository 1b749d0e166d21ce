"""Starts a server, the match-maker and the robots, watches them, and stops them all."""

import logging
import math
import shutil
from dataclasses import asdict, dataclass
from pathlib import Path

from gossip_player.base import net
from gossip_player.base.errors import InputError, RunError
from gossip_player.base.files import writing
from gossip_player.fleet.body import greet, load_binding, server_of
from gossip_player.fleet.processes import Child, Children
from gossip_player.fleet.upstream import find_player, start_player
from gossip_player.player.messages import DEFAULT_PORT
from gossip_player.record import schema
from gossip_player.record.reader import EventTail, read_result
from gossip_player.record.schema import OnEvent, Result
from gossip_player.scenario.mission import Mission, Overrides
from gossip_player.scenario.robots import warm_up

log = logging.getLogger(__name__)

POLL = 0.1
# Wall seconds for the match-maker to close the record after another process has failed.
EXPLANATION_TIME = 3.0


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
        self._scenario_arguments: list[object] = [_as_argument(mission.path)]
        for name, value in asdict(overrides).items():
            if value is not None and name not in ("seed", "time_limit"):
                self._scenario_arguments += [f"--{name}", value]
        self._logs = folder / "logs"
        self._children = Children(self._logs)
        self._matchmaker: Child | None = None

    def run(self, on_event: OnEvent) -> Result:
        had_logs = self._logs.exists()
        try:
            with writing(self._logs):
                self._logs.mkdir(exist_ok=True)
                matchmaker = self._start()
            return self._watch(matchmaker, on_event)
        finally:
            self._children.stop(self._matchmaker)
            if not had_logs and not (self._folder / schema.EVENTS).exists():
                self._tidy_up()

    def _start(self) -> Child:
        mission, scenario, children = self._mission, self._mission.scenario, self._children
        server = self._start_server()
        self._matchmaker = matchmaker = children.start_own(
            "matchmaker", "matchmaker", *self._scenario_arguments, "--server", server, "--port", 0,
            "--out", self._folder, "--seed", scenario.seed, "--time-limit", scenario.time_limit,
            "--quiet", talks=True,
        )  # fmt: skip
        children.start_own(
            "robots", "robot", *self._scenario_arguments, "--server", server,
            "--matchmaker", matchmaker.announced_address(), "--binding", self._plan.binding,
            *(f"--id={number}" for number in range(len(mission.starts))),
        )  # fmt: skip
        return matchmaker

    def _start_server(self) -> net.Address:
        """Meanwhile the robots' loops are compiled, once for all of them."""
        mission, plan = self._mission, self._plan
        if plan.server != "embedded":
            warm_up(mission)
        if plan.server not in ("embedded", "player"):
            return net.parse_address(plan.server, DEFAULT_PORT)
        assert mission.cfg is not None
        if plan.server == "player":
            return start_player(self._children, mission.cfg, plan.port)
        mixed = any(robot.host is not None for robot in mission.scenario.robots)
        speed = plan.speed or (1.0 if mixed else math.inf)
        server = self._children.start_own(
            "server", "serve", _as_argument(mission.cfg), "--port", plan.port,
            "--speed", "max" if speed == math.inf else speed, "--seed", mission.scenario.seed,
            talks=True,
        )  # fmt: skip
        warm_up(mission)
        return server.announced_address()

    def _watch(self, matchmaker: Child, on_event: OnEvent) -> Result:
        tail, children = EventTail(self._folder), self._children.started
        over = False
        while not over:
            over = matchmaker.ends_within(POLL) or any(child.process.poll() for child in children)
            for event in tail.new_events():
                on_event(event)
            for warning in (warning for child in children for warning in child.new_warnings()):
                log.warning("%s", warning)
        matchmaker.ends_within(EXPLANATION_TIME)
        result = read_result(self._folder)
        if result is not None and not result.ended.startswith("lost robot"):
            return result
        # One failure brings down the rest, so the blame goes to the earliest link in the chain.
        children[-1].ends_within(EXPLANATION_TIME)
        for child in children:
            if child.process.poll() and (result is None or child is not matchmaker):
                raise child.failure()
        raise RunError(f"{result.ended if result else 'the run ended early'} (see {self._logs})")

    def _tidy_up(self) -> None:
        """A run that never began leaves nothing, unless a log has something to add."""
        if all(
            not child.log_lines() or child.process.returncode == 2
            for child in self._children.started
        ):
            shutil.rmtree(self._logs, ignore_errors=True)


def _as_argument(path: Path) -> Path:
    """As the user spelt it, so that messages agree, unless it would pass for a flag."""
    return path.absolute() if str(path).startswith("-") else path
