"""The match-maker's process: it gathers the robots, then stands in for their radios."""

import ipaddress
import logging
import selectors
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from gossip_player.base import net
from gossip_player.base.errors import RunError
from gossip_player.base.signals import yield_to_others
from gossip_player.fleet import messages as say
from gossip_player.fleet.dispatcher import Dispatcher
from gossip_player.fleet.link import Link, LinkError
from gossip_player.fleet.robot import STARTUP_PATIENCE
from gossip_player.fleet.stagehand import Stagehand
from gossip_player.record.observer import Observer
from gossip_player.record.schema import OnEvent, Result
from gossip_player.record.writer import RunWriter, new_folder
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import exact_rule, warm_up

log = logging.getLogger(__name__)

POLL = 0.1  # how soon `stop` takes effect, in wall seconds


@dataclass(eq=False)
class Caller:
    link: Link[say.FromRobot]
    host: str
    hello: say.Hello | None = None


class Matchmaker:
    def __init__(self, mission: Mission, address: net.Address, server: net.Address) -> None:
        self._mission, self._server = mission, server
        self._listener = net.listen(address)
        self._listener.setblocking(False)
        self.address = address._replace(port=self._listener.getsockname()[1])
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._listener, selectors.EVENT_READ)
        self._team: dict[int, Caller] = {}
        self._dispatcher: Dispatcher | None = None
        self._stopping = False

    def stop(self) -> None:
        """Safe from a signal handler or another thread."""
        self._stopping = True

    def run(self, out: Path | None, on_event: OnEvent | None = None) -> Result:
        """However it ends, the run folder is complete and the robots are told to stop."""
        try:
            warm_up(self._mission)
            with closing(Stagehand(self._mission, self._server, STARTUP_PATIENCE)) as stagehand:
                folder = new_folder(out, self._mission.path.stem)
                writer = RunWriter(folder, on_event)
                writer.describe(self._mission)
                return self._hold_run(writer, stagehand)
        finally:
            self._dismiss()

    def _hold_run(self, writer: RunWriter, stagehand: Stagehand) -> Result:
        mission, scenario = self._mission, self._mission.scenario
        observer = Observer(mission, exact_rule(mission.map.graph, scenario.rule), writer)
        while len(self._team) < len(scenario.robots) and not self._stopping:
            self._listen()
        if self._stopping:
            return observer.finish(0.0, "interrupted")
        team = [(self._team[n].host, self._team[n].hello) for n in sorted(self._team)]
        lockstep = all(hello and hello.lockstep for _, hello in team)
        addresses = [net.Address(host, hello.port) for host, hello in team if hello]
        self._dispatcher = dispatcher = Dispatcher(mission, observer, addresses, lockstep)
        if lockstep:
            yield_to_others()
        stagehand.mirror(dispatcher.pose_of)
        try:
            for robot in self._team:
                self._tell(robot, say.Start(scenario.seed, lockstep))
            while not (dispatcher.ended or self._stopping):
                self._listen()
                for robot, orders in dispatcher.advance().items():
                    self._tell(robot, *orders)
        except RunError as error:
            return dispatcher.finish("interrupted" if self._stopping else str(error))
        return dispatcher.finish(dispatcher.ended or "interrupted")

    def _tell(self, robot: int, *orders: say.ToRobot) -> None:
        try:
            self._team[robot].link.send(*orders)
        except LinkError as error:
            raise RunError(f"lost robot {robot}: {error}") from None

    def _listen(self) -> None:
        for key, _ in self._selector.select(POLL):
            if key.data is None:
                self._accept()
                continue
            try:
                for message in key.data.link.arrived():
                    self._hear(key.data, message)
            except LinkError as error:
                self._hang_up(key.data, error)

    def _accept(self) -> None:
        with suppress(OSError):
            connection, (host, *_) = self._listener.accept()
            caller = Caller(Link(net.without_delay(connection), say.FromRobot), host)
            self._selector.register(connection, selectors.EVENT_READ, caller)

    def _hear(self, caller: Caller, message: say.FromRobot) -> None:
        if caller.hello is None and isinstance(message, say.Hello):
            if reason := self._objection(message, caller.host):
                log.warning("refused robot %d: %s", message.robot, reason)
                caller.link.send(say.Refusal(reason))
                raise LinkError(reason)
            caller.hello, self._team[message.robot] = message, caller
        elif caller.hello and self._dispatcher and not isinstance(message, say.Hello):
            self._dispatcher.hear(caller.hello.robot, message)
        else:
            raise LinkError(f"{type(message).__name__} came out of turn")

    def _objection(self, hello: say.Hello, host: str) -> str | None:
        if hello.protocol != say.PROTOCOL:
            return f"it speaks protocol {hello.protocol}, not {say.PROTOCOL}"
        if hello.fingerprint != self._mission.fingerprint:
            return "it has another map, cell size, team or rule"
        if not 0 <= hello.robot < len(self._mission.scenario.robots) or hello.robot in self._team:
            return "that number is taken, or not in the scenario"
        hosts = [host, *(caller.host for caller in self._team.values())]
        if len({ipaddress.ip_address(each).is_loopback for each in hosts}) > 1:
            return "some robots use loopback and some do not; give all the same --matchmaker"
        return None

    def _hang_up(self, caller: Caller, error: LinkError) -> None:
        self._selector.unregister(caller.link.connection)
        caller.link.close()
        if caller.hello is not None:
            del self._team[caller.hello.robot]
            if self._dispatcher is not None:
                raise RunError(f"lost robot {caller.hello.robot}: {error}")

    def _dismiss(self) -> None:
        for key in list(self._selector.get_map().values()):
            if key.data is not None:
                with suppress(LinkError):
                    key.data.link.send(say.Stop())
                key.data.link.close()
        self._selector.close()
        self._listener.close()
