"""What the lower robot proposes, and what the higher one checks before it commits.

Only the lower robot searches. The higher one does not trust the result: it checks that the halves
are the union, that each is connected, and that the rule's objective falls. That is cheap, and it
is why trading ends and territories stay whole whatever the rule does.

Two kinds of trade need not lower the objective: a newcomer's *share*, and a *move* towards a plan,
which the higher robot works out again. A bookmark for each peer says where the search stopped, so
a search that was cut short goes on, and a finished one is not repeated until a territory changes.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gossip_player.agent.exchange.gossip import Planner
from gossip_player.agent.exchange.messages import Offer, Proposal
from gossip_player.agent.ledger import Ledger
from gossip_player.agent.memory import Kind, Stage, Trade
from gossip_player.base.errors import InputError
from gossip_player.coverage.pairwise import Split, cost_of, union_of
from gossip_player.coverage.race import Paces
from gossip_player.coverage.search import Frontier
from gossip_player.coverage.shares import Regions, share_out, step_towards
from gossip_player.coverage.territory import Territory

Rule = Callable[[Territory, Territory, Frontier | None, Paces], Split]


@dataclass(frozen=True)
class Terms:
    """What the whole team was given before it set out."""

    rule: Rule
    paces: Sequence[float]
    search_memory: int
    planner: Planner | None = None


class Bookmark(NamedTuple):
    """Where the search with one peer stopped; void once either territory changes."""

    versions: tuple[int, int]
    frontier: Frontier | None


class Dealer:
    """Raises InputError at a peer's nonsense."""

    def __init__(self, ledger: Ledger, terms: Terms) -> None:
        self._ledger, self._terms = ledger, terms
        self._bookmarks: dict[int, Bookmark] = {}
        self._once_committed: dict[int, Bookmark] = {}

    def forget(self) -> None:
        self._bookmarks, self._once_committed = {}, {}

    def concluded(self, committed: bool) -> None:
        self._bookmarks |= self._once_committed if committed else {}
        self._once_committed = {}

    def propose(self, peer: int, offer: Offer, at: int) -> Trade | None:
        if offer.territory is None:
            return None
        ledger, resume = self._ledger, None
        versions = ledger.memory.version, offer.version
        moving = ledger.standing.stage is Stage.MOVING
        bookmark = None if moving else self._bookmarks.get(peer)
        if bookmark is not None and bookmark.versions == versions:
            if bookmark.frontier is None:
                return None
            resume = bookmark.frontier
        robots, held = (ledger.robot, peer), (ledger.territory, self._peers(offer.territory))
        kind = self._kind(held)
        if kind == "move":
            regions = self._step(robots, held)
        elif kind == "share":
            regions = self._share(robots, held, (at, offer.at))
        else:
            regions, frontier = self._terms.rule(*held, resume, self._paces(robots))
            if regions is None:
                self._bookmarks[peer] = Bookmark(versions, frontier)
            else:
                self._once_committed = {
                    peer: Bookmark((versions[0] + 1, offer.version + 1), frontier)
                }
        if regions is None:
            return None
        halves = regions[0].tolist(), regions[1].tolist()
        return Trade(kind, ledger.standing.roll, offer.turn, robots, halves)

    def check(self, peer: int, proposal: Proposal) -> Trade:
        ledger = self._ledger
        if proposal.news.standing != ledger.standing or ledger.standing.stage is Stage.COUNTING:
            raise InputError("the two robots do not stand alike")
        if ledger.memory.doubt is not None:
            raise InputError(f"robot {ledger.robot} is in doubt")
        robots, held = (peer, ledger.robot), (self._peers(proposal.territory), ledger.territory)
        union, share = union_of(*held), ledger.atlas.held(proposal.yours)
        rest = sorted(set(union.tolist()).difference(proposal.yours))
        if len(rest) + len(share) != len(union):
            raise InputError("it gives away vertices of a third robot")
        split, kind, paces = (ledger.atlas.held(rest), share), self._kind(held), self._paces(robots)
        if kind == "move":
            step = self._step(robots, held)
            if step is None or not np.array_equal(step[1], share.vertices):
                raise InputError("it is not the plan's next step")
        elif not all(split):
            raise InputError("a territory is empty")
        elif kind == "exchange" and cost_of(*split, paces) >= cost_of(*held, paces):
            raise InputError("the split is no cheaper")
        return Trade(
            kind, ledger.standing.roll, proposal.turn, robots, (rest, share.vertices.tolist())
        )

    def _kind(self, held: tuple[Territory, Territory]) -> Kind:
        if self._ledger.standing.stage is Stage.MOVING:
            return "move"
        return "exchange" if all(held) else "share"

    def _paces(self, robots: tuple[int, int]) -> Paces:
        return self._terms.paces[robots[0]], self._terms.paces[robots[1]]

    def _step(self, robots: tuple[int, int], held: tuple[Territory, Territory]) -> Regions | None:
        ledger, plan = self._ledger, self._ledger.memory.plan
        assert plan is not None
        sites = plan[robots[0]], plan[robots[1]]
        return step_towards(ledger.atlas.graph, ledger.cells(plan), sites, held)

    def _share(
        self, robots: tuple[int, int], held: tuple[Territory, Territory], at: tuple[int, int]
    ) -> Regions | None:
        graph, memory = self._ledger.atlas.graph, self._terms.search_memory
        if held[0]:
            return share_out(graph, held[0], at[1], self._paces(robots), memory)
        halves = share_out(graph, held[1], at[0], self._paces(robots[::-1]), memory)
        return halves and halves[::-1]

    def _peers(self, vertices: list[int]) -> Territory:
        theirs = self._ledger.atlas.held(vertices)
        if not np.diff(union_of(self._ledger.territory, theirs)).all():
            raise InputError(f"it claims vertices of robot {self._ledger.robot}")
        return theirs
