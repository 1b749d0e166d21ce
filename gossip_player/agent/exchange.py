"""The pairwise exchange as a state machine. The lower-numbered robot runs the rule.

| State    | Hears    | Does                                | Says             | Then     |
|----------|----------|-------------------------------------|------------------|----------|
| FREE     | (meet)   | if the higher robot                 | Offer            | OFFERED  |
| FREE     | (meet)   | if the lower robot                  |                  | LISTENING|
| LISTENING| Offer    | finds nothing cheaper               | Keep             | FREE     |
| LISTENING| Offer    | finds a cheaper split               | Proposal         | PROPOSED |
| OFFERED  | Keep     |                                     |                  | FREE     |
| OFFERED  | Proposal | checks it and takes its half        | Accept           | FREE     |
| PROPOSED | Accept   | takes its half                      |                  | FREE     |
"""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

import msgspec
import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import InputError
from gossip_player.coverage.pairwise import Split, union_of
from gossip_player.coverage.search import Frontier
from gossip_player.coverage.territory import Atlas, Territory

Rule = Callable[[Territory, Territory, Frontier | None], Split]


class Offer(msgspec.Struct, frozen=True, tag=True):
    """`version` counts the changes to the sender's territory."""

    version: int
    territory: list[int]


class Keep(msgspec.Struct, frozen=True, tag=True):
    pass


class Proposal(msgspec.Struct, frozen=True, tag=True):
    """The sender's present territory, and the receiver's share of the union."""

    territory: list[int]
    yours: list[int]


class Accept(msgspec.Struct, frozen=True, tag=True):
    pass


Message = Offer | Keep | Proposal | Accept


class ExchangeError(Exception):
    """The peer broke the protocol. This robot's territory is as it was."""


class State(Enum):
    FREE = auto()
    LISTENING = auto()
    OFFERED = auto()
    PROPOSED = auto()


class Bookmark(NamedTuple):
    """Where the search with one peer stopped; void once either territory changes."""

    versions: tuple[int, int]
    frontier: Frontier | None


class Trader:
    """Owns one robot's territory, which only a completed exchange changes."""

    def __init__(self, robot: int, atlas: Atlas, territory: Territory, rule: Rule) -> None:
        self.robot, self.territory, self.version = robot, territory, 0
        self.state = State.FREE
        self._atlas, self._rule = atlas, rule
        self._peer = -1
        self._bookmarks: dict[int, Bookmark] = {}
        self._proposed: tuple[Ints, Bookmark] | None = None

    def meet(self, peer: int) -> Message | None:
        if self.state is not State.FREE:
            raise ExchangeError(f"robot {self.robot} is busy with robot {self._peer}")
        self._peer = peer
        if self.robot < peer:
            self.state = State.LISTENING
            return None
        self.state = State.OFFERED
        return Offer(self.version, self.territory.vertices.tolist())

    def hear(self, message: Message) -> Message | None:
        """The reply, if there is one. The exchange is over when `state` is FREE again."""
        state, self.state = self.state, State.FREE
        match state, message:
            case State.LISTENING, Offer():
                return self._decide(message)
            case State.OFFERED, Keep():
                return None
            case State.OFFERED, Proposal():
                self._take(self._checked_share(message))
                return Accept()
            case State.PROPOSED, Accept() if self._proposed is not None:
                region, self._bookmarks[self._peer] = self._proposed
                self._take(self._atlas.of(region))
                return None
        raise ExchangeError(f"robot {self._peer} sent {type(message).__name__} out of turn")

    def abandon(self) -> None:
        self.state = State.FREE

    def _take(self, territory: Territory) -> None:
        self.territory, self.version = territory, self.version + 1

    def _decide(self, offer: Offer) -> Message:
        versions, resume = (self.version, offer.version), None
        bookmark = self._bookmarks.get(self._peer)
        if bookmark is not None and bookmark.versions == versions:
            if bookmark.frontier is None:
                return Keep()
            resume = bookmark.frontier
        split = self._rule(self.territory, self._peers_territory(offer.territory), resume)
        if split.regions is None:
            self._bookmarks[self._peer] = Bookmark(versions, split.frontier)
            return Keep()
        mine, theirs = split.regions
        self._proposed = mine, Bookmark((self.version + 1, offer.version + 1), split.frontier)
        self.state = State.PROPOSED
        return Proposal(self.territory.vertices.tolist(), theirs.tolist())

    def _checked_share(self, proposal: Proposal) -> Territory:
        theirs, share = self._peers_territory(proposal.territory), self._read(proposal.yours)
        union = union_of(self.territory, theirs)
        rest = sorted(set(union.tolist()).difference(proposal.yours))
        if len(rest) + len(share) != len(union):
            raise ExchangeError(f"robot {self._peer} gave away vertices of a third robot")
        if share.cost + self._read(rest).cost >= self.territory.cost + theirs.cost:
            raise ExchangeError(f"robot {self._peer} proposed a split that is no cheaper")
        return share

    def _peers_territory(self, vertices: list[int]) -> Territory:
        theirs = self._read(vertices)
        if not np.diff(union_of(self.territory, theirs)).all():
            raise ExchangeError(f"robot {self._peer} claims vertices of robot {self.robot}")
        return theirs

    def _read(self, vertices: list[int]) -> Territory:
        try:
            return self._atlas.listed(vertices)
        except InputError as error:
            raise ExchangeError(f"from robot {self._peer}: {error}") from None
