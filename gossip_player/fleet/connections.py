"""A robot's process: reaching the server and the match-maker, again if need be."""

import logging
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from gossip_player.base import net
from gossip_player.base.errors import InputError, RunError
from gossip_player.base.seal import sealed_if
from gossip_player.base.secret import shared_secret
from gossip_player.fleet import messages as say
from gossip_player.fleet.body import Body, NoServer, ServerLost, greet, load_binding, server_of
from gossip_player.fleet.journal import JournalFile
from gossip_player.fleet.link import Link, LinkError, NoSharedSecret, link_error, message_limit
from gossip_player.fleet.nursery import run_each
from gossip_player.fleet.peers import CONNECT_TIMEOUT, Peers
from gossip_player.fleet.robot import Robot, await_order
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import warm_up

log = logging.getLogger(__name__)

# Wall seconds.
STARTUP_PATIENCE = 30.0  # parts started by hand come up in any order
RETRY = 0.1

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Setup:
    """`patience` is how many wall seconds a robot tries to get back what it has lost."""

    mission: Mission
    server: net.Address
    matchmaker: net.Address
    binding: str
    journals: Path
    patience: float


def run_robots(setup: Setup, numbers: Sequence[int]) -> None:
    mission = setup.mission
    last = len(mission.starts) - 1
    for number in numbers:
        if not 0 <= number <= last:
            raise InputError(f"{mission.path}: has robots 0 to {last}, and no robot {number}")
    load_binding(setup.binding)
    shared_secret()
    warm_up(mission)
    if len(numbers) == 1:
        _live(setup, numbers[0])
    else:
        run_each(partial(_live, setup), numbers)


def _live(setup: Setup, number: int) -> None:
    Process(setup, number).run()


class Process:
    def __init__(self, setup: Setup, number: int) -> None:
        self._setup, self._number = setup, number
        self._devices = setup.mission.scenario.robots[number]
        self._server = server_of(self._devices, setup.server)
        self._loss: str | None = None  # the latest; None until anything has been lost
        self._deadline = time.monotonic() + STARTUP_PATIENCE

    def run(self) -> None:
        while True:
            try:
                with closing(self._keep_trying(self._open_body)) as body:
                    while not self._take_part(body):
                        pass
                    return
            except ServerLost as error:
                self._note_loss(str(error))

    def _take_part(self, body: Body) -> bool:
        """True once told to stop."""
        setup = self._setup
        with ExitStack() as opened:
            link, peers, start = self._keep_trying(lambda: self._join(body, opened))
            if not isinstance(start, say.Start):
                return True
            journal = JournalFile(setup.journals, start.run, self._number)
            try:
                with closing(journal):
                    Robot(setup.mission, self._number, start, body, link, peers, journal).run()
            except LinkError as error:
                body.stop()
                self._note_loss(f"lost the match-maker at {setup.matchmaker}: {error}")
                return False
        return True

    def _note_loss(self, loss: str) -> None:
        log.warning("robot %d %s; it will keep trying", self._number, loss)
        self._loss, self._deadline = loss, time.monotonic() + self._setup.patience
        time.sleep(RETRY)

    def _keep_trying(self, attempt: Callable[[], Outcome]) -> Outcome:
        while True:
            try:
                return attempt()
            except (NoServer, LinkError) as error:
                if time.monotonic() < self._deadline:
                    time.sleep(RETRY)
                elif self._loss is None:
                    raise InputError(str(error)) from None
                else:
                    raise RunError(f"{self._loss}; then {error}") from None

    def _open_body(self) -> Body:
        banner = greet(self._server, patience=0)
        if banner.sealed and self._setup.binding != "builtin":
            raise InputError(
                f"upstream's playerc cannot authenticate; serve {self._server} --plain"
            )
        return Body(load_binding(self._setup.binding), self._server, self._devices, banner.lockstep)

    def _join(self, body: Body, opened: ExitStack) -> tuple[Link[say.ToRobot], Peers, say.ToRobot]:
        opened.close()
        mission, address, number = self._setup.mission, self._setup.matchmaker, self._number
        try:
            link = opened.enter_context(closing(_call(address, message_limit(mission))))
            # Peers reach this robot by the same interface as the match-maker does.
            own = net.Address(link.connection.getsockname()[0], 0)
            peers = opened.enter_context(closing(Peers(own, link.limit)))
            link.send(
                say.Hello(say.PROTOCOL, number, mission.fingerprint, peers.port, body.lockstep)
            )
            answer = await_order(link)
        except NoSharedSecret as error:
            raise InputError(f"the match-maker at {address}: {error}") from None
        except LinkError as error:
            raise LinkError(f"no match-maker answers at {address}: {error}") from None
        if isinstance(answer, say.Refusal):
            kind = LinkError if answer.for_now else InputError
            raise kind(f"the match-maker refused robot {number}: {answer.reason}")
        return link, peers, answer


def _call(address: net.Address, limit: int) -> Link[say.ToRobot]:
    try:
        connection = net.connect(address, timeout=CONNECT_TIMEOUT)
        return Link(sealed_if(shared_secret(), connection, calls=True), say.ToRobot, limit)
    except OSError as error:
        raise link_error(error) from None
