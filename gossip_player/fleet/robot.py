"""One robot's process: sense, steer, report, and trade when the match-maker says so."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack, closing
from functools import partial

from gossip_player.agent.pilot import Activity, Pilot
from gossip_player.base import net
from gossip_player.base.errors import InputError, RunError
from gossip_player.base.signals import yield_to_others
from gossip_player.coverage.partition import region_of
from gossip_player.coverage.territory import Territory
from gossip_player.fleet import messages as say
from gossip_player.fleet.body import POSE_TIMEOUT, Body, Reading, greet, load_binding, server_of
from gossip_player.fleet.link import SEND_TIMEOUT, Link, LinkError
from gossip_player.fleet.nursery import run_each
from gossip_player.fleet.peers import Peers
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.robots import handling_of, make_motion, make_trader, warm_up
from gossip_player.scenario.streams import Stream, rng_for

log = logging.getLogger(__name__)

STARTUP_PATIENCE = 30.0  # parts started by hand come up in any order
STEPS_A_REPORT = 2  # in lockstep, where messages are most of the work


def run_robots(
    mission: Mission, numbers: Sequence[int], server: net.Address, matchmaker: net.Address,
    binding: str,
) -> None:  # fmt: skip
    last = len(mission.starts) - 1
    for number in numbers:
        if not 0 <= number <= last:
            raise InputError(f"{mission.path}: has robots 0 to {last}, and no robot {number}")
    load_binding(binding)
    warm_up(mission)
    job = partial(_run_robot, mission, server, matchmaker, binding)
    if len(numbers) == 1:
        job(numbers[0])
    else:
        run_each(job, numbers)


def _run_robot(
    mission: Mission, main_server: net.Address, matchmaker: net.Address, binding: str, number: int
) -> None:
    team = mission.scenario.robots
    playerc, server = load_binding(binding), server_of(team[number], main_server)
    lockstep = greet(server, STARTUP_PATIENCE).lockstep
    with ExitStack() as opened:
        link = opened.enter_context(closing(_join(matchmaker)))
        # Peers reach this robot by the same interface as the match-maker does.
        own_host = link.connection.getsockname()[0]
        peers = opened.enter_context(closing(Peers(net.Address(own_host, 0))))
        body = opened.enter_context(closing(Body(playerc, server, team[number], lockstep)))
        try:
            link.send(say.Hello(say.PROTOCOL, number, mission.fingerprint, peers.port, lockstep))
            answer = _await(link)
            if isinstance(answer, say.Refusal):
                raise InputError(f"the match-maker refused robot {number}: {answer.reason}")
            if isinstance(answer, say.Start):
                Robot(mission, number, answer, body, link, peers).run()
        except LinkError as error:
            raise RunError(f"lost the match-maker at {matchmaker}: {error}") from None


def _join(matchmaker: net.Address) -> Link[say.ToRobot]:
    try:
        return Link(net.connect(matchmaker, STARTUP_PATIENCE), say.ToRobot)
    except OSError as error:
        raise InputError(
            f"no match-maker answers at {matchmaker}: {error.strerror or error}"
        ) from None


def _await(link: Link[say.ToRobot]) -> say.ToRobot:
    while (message := link.receive(SEND_TIMEOUT)) is None:
        pass
    return message


class Robot:
    def __init__(
        self, mission: Mission, number: int, start: say.Start,
        body: Body, link: Link[say.ToRobot], peers: Peers,
    ) -> None:  # fmt: skip
        self._body, self._link, self._peers, self._lockstep = body, link, peers, start.lockstep
        territory = Territory.of(mission.map.graph, region_of(mission.first_owner, number))
        self._trader = make_trader(mission, number, territory)
        self._pilot = Pilot(
            mission.require_grid(),
            make_motion(mission, number, territory, start.seed),
            handling_of(mission.scenario.motion),
            rng_for(start.seed, Stream.GIVING_WAY, number),
        )
        self._said_lost = False

    def run(self) -> None:
        if self._lockstep:
            yield_to_others()
        steps, answer_due = 0, False
        while True:
            reading = self._body.sense()
            # The answer to a report is read a step later: the match-maker works on it while the
            # server moves the world, and the robot wakes only once a step.
            must_listen = answer_due or reading is None or not self._lockstep
            if must_listen and not self._take_orders(until_proceed=answer_due):
                return
            answer_due = False
            if reading is None:
                continue
            self._steer(reading)
            steps += 1
            if not self._lockstep or steps % STEPS_A_REPORT == 1:
                self._report(reading)
                answer_due = self._lockstep

    def _take_orders(self, until_proceed: bool) -> bool:
        """False once told to stop."""
        while message := _await(self._link) if until_proceed else self._link.receive(0.0):
            match message:
                case say.Proceed():
                    break
                case say.Meet():
                    self._meet(message)
                case say.Park():
                    self._pilot.park()
                case say.Stop():
                    return False
        return True

    def _steer(self, reading: Reading) -> None:
        if reading.pose is not None:
            self._said_lost = False
            if command := self._pilot.steer(reading.time, reading.pose, reading.stalled):
                self._body.obey(command)
            return
        self._body.stop()
        self._pilot.resume()
        if not self._said_lost and reading.time > POSE_TIMEOUT:  # amcl needs a moment at first
            self._said_lost = True
            log.warning("robot %d has no pose; it stands still until one comes", self._trader.robot)

    def _report(self, reading: Reading) -> None:
        pilot = self._pilot
        parked = pilot.activity is Activity.PARKED
        self._link.send(
            say.Report(
                reading.time, reading.pose, pilot.vertex, parked, pilot.arrivals, pilot.blockages
            )
        )

    def _meet(self, meet: say.Meet) -> None:
        if self._pilot.activity is Activity.ESCAPING:
            self._body.stop()  # nothing would watch it creep while the exchange blocks
        before = self._trader.territory
        self._peers.trade(self._trader, meet)
        after = self._trader.territory
        self._link.send(say.Free(None if after is before else after.vertices.tolist()))
        if after is not before:
            self._pilot.adopt(after)
