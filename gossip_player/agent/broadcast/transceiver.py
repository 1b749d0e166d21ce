"""Finding a robot to meet, and seeing the meeting through.

Every robot sends beacons. One that is free makes an offer to a lower robot that it hears. A robot
that awaits an answer repeats its last message, and the other repeats its reply. Giving up is always
safe, since the commit protocol rests on no time-out.

An offer is taken only if the receiver's territory is still the one of the beacon that led to it.
So there was an instant at which both territories were as the two believe, and a delayed offer
cannot make a border seem settled.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from gossip_player.agent.agent import Agent
from gossip_player.agent.broadcast.packets import Beacon, Codec, Edition, NoReply, Packet, Piece
from gossip_player.agent.broadcast.partner import FIRST_PATIENCE, Letter, Partner
from gossip_player.agent.exchange.messages import Message, Offer
from gossip_player.agent.exchange.trader import ExchangeError, State

# Seconds.
BEACON_PERIOD = REPEAT_AFTER = 0.5
LONGEST_PATIENCE = 600.0
# However long a step is, a reply takes two, and a few packets in a row may be lost.
STEPS_TO_REPLY, STEPS_OF_SILENCE = 2, 6
UNANSWERED = 5  # times its patience, with a partner that it hears but that does not hear it


class Moment(NamedTuple):
    time: float
    step: int

    def is_past(self, other: "Moment", seconds: float, steps: int) -> bool:
        return self.time - other.time >= seconds and self.step - other.step >= steps


class Transceiver:
    """`rate` is how often it meets a robot again although neither has changed."""

    def __init__(self, agent: Agent, codec: Codec, rate: float, limit: int) -> None:
        self._agent, self._trader, self._codec = agent, agent.trader, codec
        self._rate, self._limit = rate, limit
        self._partners: dict[int, Partner] = {}
        self._peer: int | None = None  # whose answer it awaits
        self._now = self._heard = self._posted = self._sent = Moment(0.0, 0)
        self._beacon: Beacon | None = None
        self._beacon_at, self._messages = -math.inf, 0
        self._out: dict[Packet, None] = {}  # in order, and each once
        self.has_news = True
        self._at = self.dropped = 0

    def step(self, now: float, at: int, heard: Iterable[bytes]) -> list[bytes]:
        self._now, self._at = Moment(now, self._now.step + 1), at
        for raw in heard:
            try:
                self._receive(self._codec.decode(raw))
            except ExchangeError:
                self.dropped += 1
        if self._peer is not None:
            self._await_answer(self._partners[self._peer])
        if self._peer is None:
            self._reflect()
            self._make_an_offer()
        self._send_beacon()
        packets, self._out = self._out, {}
        return [self._codec.encode(packet) for packet in packets]

    @property
    def _edition(self) -> Edition:
        memory = self._agent.ledger.memory
        return memory.restarts, memory.version

    def _receive(self, packet: Packet | None) -> None:
        robot, ledger = self._agent.robot, self._agent.ledger
        if packet is None or packet.sender not in ledger.memory.roll.members:
            raise ExchangeError("not from this team")
        if packet.sender == robot:  # many radios hear themselves
            return
        partner = self._partners.get(packet.sender) or Partner(self._limit)
        self._partners[packet.sender] = partner
        if packet.sender == self._peer:
            self._heard = self._now
        if isinstance(packet, Beacon):
            if (packet.centroid or 0) >= len(ledger.atlas.graph):
                raise ExchangeError("its centroid is not on the map")
            if partner.beacon is None or packet.edition >= partner.beacon.edition:
                partner.beacon, partner.beacon_at = packet, self._now.time
        elif packet.receiver != robot:
            return
        elif isinstance(packet, Piece):
            self._take_piece(partner, packet)
        elif packet.sender == self._peer and packet.serial == partner.outgoing[0].serial:
            self._end_meeting()

    def _take_piece(self, partner: Partner, piece: Piece) -> None:
        if partner.has_had(piece):
            # A robot that awaits an answer repeats itself anyway.
            if piece.sender != self._peer or partner.answered != piece.serial:
                self._repeat_answer(partner, piece)
            return
        if (letter := partner.add(piece)) is None:
            return
        try:
            reply = self._reply_to(piece.sender, letter)
        finally:
            self.has_news = True
            if self._peer is not None and self._trader.state is State.FREE:
                self._partners[self._peer].patience = FIRST_PATIENCE
                self._note_met(self._peer)
                self._end_meeting()
        if reply is not None:
            self._post(piece.sender, reply)
            partner.answered = piece.serial
        elif isinstance(letter.message, Offer) or piece.sender != self._peer:
            self._repeat_answer(partner, piece)

    def _reply_to(self, peer: int, letter: Letter) -> Message | None:
        if isinstance(letter.message, Offer):
            is_free = self._peer in (None, peer)
            if not (is_free and peer > self._agent.robot and letter.edition == self._edition):
                return None
            self._reflect()
            self._peer, self._heard = peer, self._now
            self._trader.meet(peer, self._at)
        return self._trader.hear(peer, letter.message)

    def _repeat_answer(self, partner: Partner, piece: Piece) -> None:
        if partner.answered == piece.serial:
            self._out |= dict.fromkeys(partner.outgoing)
        else:
            self._out[NoReply(self._agent.robot, piece.sender, piece.serial)] = None

    def _post(self, peer: int, message: Message) -> None:
        self._messages += 1
        partner, serial = self._partners[peer], (self._edition[0], self._messages)
        partner.post(self._agent.robot, peer, serial, message)
        partner.answered = None
        self._out |= dict.fromkeys(partner.outgoing)
        if peer == self._peer:
            self._posted = self._sent = self._now

    def _await_answer(self, partner: Partner) -> None:
        now, patience = self._now, partner.patience
        silent = now.is_past(self._heard, patience, STEPS_OF_SILENCE)
        if silent or now.is_past(
            self._posted, UNANSWERED * patience, UNANSWERED * STEPS_OF_SILENCE
        ):
            # It may have been silent for a long search, which would take as long again.
            partner.patience = min(2 * patience, LONGEST_PATIENCE)
            self._end_meeting()
        elif now.is_past(self._sent, REPEAT_AFTER, STEPS_TO_REPLY):
            self._out |= dict.fromkeys(partner.outgoing)
            self._sent = now

    def _end_meeting(self) -> None:
        self._trader.abandon()
        self._peer, self.has_news = None, True

    def _note_met(self, peer: int) -> None:
        partner = self._partners[peer]
        partner.met_at, partner.met_with = self._now.time, self._editions_with(partner)

    def _editions_with(self, partner: Partner) -> object:
        return self._edition, self._agent.ledger.standing, partner.beacon and partner.beacon.edition

    def _reflect(self) -> None:
        if self.has_news:
            self.has_news = False
            self._agent.reflect(self._at)
            self._agent.act()

    def _make_an_offer(self) -> None:
        robot, recent = self._agent.robot, self._now.time - 2 * BEACON_PERIOD
        ranked = [
            (rank, peer)
            for peer, partner in self._partners.items()
            if peer < robot and partner.beacon_at >= recent and (rank := self._rank(partner))
        ]
        if ranked and (offer := self._trader.meet(peer := min(ranked)[1], self._at)) is not None:
            self._peer, self._heard = peer, self._now
            self._partners[peer].beacon_at = -math.inf  # if it is refused, wait for another
            self._post(peer, offer)

    def _rank(self, partner: Partner) -> tuple[int, float] | None:
        """First a robot in doubt, then the nearest where there is news, then the longest unmet."""
        beacon, territory = partner.beacon, self._agent.ledger.territory
        if beacon is None or beacon.busy:
            return None
        if beacon.doubts == self._agent.robot:
            return 0, 0.0
        if partner.met_with != self._editions_with(partner):
            xy = self._agent.ledger.atlas.graph.xy
            if xy is None or not territory or beacon.centroid is None:
                return 1, 0.0
            return 1, math.dist(xy[territory.centroid], xy[beacon.centroid])
        return (2, partner.met_at) if self._now.time - partner.met_at >= 1 / self._rate else None

    def _send_beacon(self) -> None:
        ledger = self._agent.ledger
        centroid, doubt = (
            ledger.territory.centroid if ledger.territory else None,
            ledger.memory.doubt,
        )
        doubts = None if doubt is None else doubt.robots[1]
        beacon = Beacon(ledger.robot, self._edition, centroid, self._peer is not None, doubts)
        if beacon != self._beacon or self._now.time - self._beacon_at >= BEACON_PERIOD:
            self._beacon, self._beacon_at = beacon, self._now.time
            self._out[beacon] = None
