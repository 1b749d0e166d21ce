"""Cards hold a centroid, a plan holds each member's site, and errands lead towards the sites."""

from collections.abc import Mapping

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import InputError
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.graphs.partition import region_of
from gossip_player.coverage.graphs.territory import Territory
from gossip_player.rules.errand import HOME, Errand
from gossip_player.rules.interface import Card, Context, Held, Plan, Regions, Robots, Rule
from gossip_player.rules.pairwise import Pairwise
from gossip_player.rules.relocate.sites import make_plan
from gossip_player.rules.relocate.steps import cells_of, step_towards

NO_SITE = 0  # for every member at once: a plan under which all stay as they are


class Relocate(Pairwise):
    refuses = Rule.refuses

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.planner = SitePlanner(context)

    def card(self, robot: int, territory: Territory, at: int) -> Card:
        return (territory.centroid if territory else at,)

    def accepts(self, card: Card) -> bool:
        return (
            len(card) == 1 and isinstance(card[0], int) and 0 <= card[0] < len(self.context.graph)
        )

    def errand(self, robot: int, territory: Territory, plan: Plan | None) -> Errand | None:
        if plan is None:
            return None
        own = plan[robot]
        if not territory:
            return Errand(((own,),))
        held = np.intersect1d(list(plan.values()), territory.vertices).tolist()
        awaited = tuple(site for site in held if site != own)
        if own in held:
            # Whoever else is concerned with these vertices goes to them too.
            cell = _own_cell(self.context.graph, plan, robot)
            misplaced = tuple(np.setxor1d(cell, territory.vertices).tolist())
            return Errand((HOME, awaited or misplaced, misplaced))
        # A neighbour usually takes its territory long before it has to make the trip with it.
        return Errand((*(HOME, awaited) * 3, (own,)))

    def warm_up(self) -> None:
        make_plan(self.context.graph, {0: 0, 1: 1}, self.context.rng())


class SitePlanner:
    def __init__(self, context: Context) -> None:
        self._graph, self._rng, self._reachable = context.graph, context.rng, context.reachable

    def make(self, roll: int, cards: Mapping[int, Card]) -> Plan:
        centres = {robot: int(cards[robot][0]) for robot in sorted(cards)}
        reachable = self._reachable
        if reachable is None:
            return make_plan(self._graph, centres, self._rng(roll))
        part = np.flatnonzero(reachable).astype(np.int32)
        if not reachable[list(centres.values())].all() or len(part) < len(centres):
            return dict.fromkeys(centres, NO_SITE)  # no site is worth a trip that cannot be made
        inside = {robot: int(part.searchsorted(centre)) for robot, centre in centres.items()}
        plan = make_plan(self._graph.restricted_to(part), inside, self._rng(roll))
        return {robot: int(part[site]) for robot, site in plan.items()}

    def check(self, plan: Plan) -> None:
        if len(set(plan.values())) < len(plan) and not self._is_void(plan):
            raise InputError("the plan does not give each member a site of its own")

    def step(self, plan: Plan, robots: Robots, held: Held) -> Regions | None:
        sites = plan[robots[0]], plan[robots[1]]
        return step_towards(self._graph, _cells(self._graph, plan), sites, held)

    def is_placed(self, plan: Plan, robot: int, territory: Territory) -> bool:
        if self._is_void(plan):
            return True
        return np.array_equal(_own_cell(self._graph, plan, robot), territory.vertices)

    def _is_void(self, plan: Plan) -> bool:
        return self._reachable is not None and len(plan) > 1 and set(plan.values()) == {NO_SITE}


def _cells(graph: Graph, plan: Plan) -> Ints:
    return cells_of(graph, tuple(plan[robot] for robot in sorted(plan)))


def _own_cell(graph: Graph, plan: Plan, robot: int) -> Ints:
    return region_of(_cells(graph, plan), plan[robot])
