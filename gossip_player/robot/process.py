"""A robot's process: reaching the server and the match-maker, again if need be."""

import logging
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

from gossip_player.base import net
from gossip_player.base.errors import InputError, RunError, UserCodeError
from gossip_player.base.seal import sealed_if
from gossip_player.base.secret import shared_secret
from gossip_player.links import messages as say
from gossip_player.links.link import Link, LinkError, NoSharedSecret, link_error, message_limit
from gossip_player.links.player_server import NoServer
from gossip_player.links.timeouts import STARTUP_PATIENCE
from gossip_player.robot.bodies.body import Body, BodyLost
from gossip_player.robot.control_loop import Robot, await_order
from gossip_player.robot.journal import JournalFile
from gossip_player.robot.peers import CONNECT_TIMEOUT, Peers
from gossip_player.scenario.mission import Mission

log = logging.getLogger(__name__)

# Wall seconds.
RETRY = 0.1

Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Setup:
    """`patience` is how many wall seconds a robot tries to get back what it has lost."""

    mission: Mission
    open_body: Callable[[int], Body]
    matchmaker: net.Address
    journals: Path
    patience: float


class RobotProcess:
    def __init__(self, setup: Setup, number: int) -> None:
        self._setup, self._number = setup, number
        self._loss: str | None = None  # the latest; None until anything has been lost
        self._deadline = time.monotonic() + STARTUP_PATIENCE

    def run(self) -> None:
        while True:
            try:
                with closing(
                    self._keep_trying(partial(self._setup.open_body, self._number))
                ) as body:
                    while not self._take_part(body):
                        pass
                    return
            except BodyLost as error:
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
            except UserCodeError as error:
                body.stop()
                with suppress(LinkError):
                    link.send(say.CodeFailed(str(error)[: say.LONGEST_REASON]))
                    # Hanging up with orders unread could discard what was just sent.
                    while not isinstance(link.receive(CONNECT_TIMEOUT), say.Stop | None):
                        pass
                raise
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

    def _join(self, body: Body, opened: ExitStack) -> tuple[Link[say.ToRobot], Peers, say.ToRobot]:
        opened.close()
        mission, address, number = self._setup.mission, self._setup.matchmaker, self._number
        try:
            link = opened.enter_context(closing(_call(address, message_limit(mission))))
            # Peers reach this robot by the same interface as the match-maker does.
            own = net.Address(link.connection.getsockname()[0], 0)
            peers = opened.enter_context(closing(Peers(own, link.limit)))
            link.send(
                say.Hello(say.PROTOCOL, number, mission.team_fingerprint, peers.port, body.lockstep)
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
