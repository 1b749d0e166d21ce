"""A proof that no partition among so many robots costs less than some figure.

H_expected is at least the p-median cost of the whole graph. Let each vertex offer a price for being
served, and a site gain whatever the prices exceed its costs by. Then, whatever the prices, their
sum less the gains of the p best sites is a lower bound (Lagrangian relaxation).

Good prices are found in rounds. Each lists the distances from the most promising sites that fit in
memory, climbs by the volume algorithm (Barahona and Anbil, 2000) as if there were no others, and
then works out every site's gain afresh from the graph. Only that last step makes a claim, so short
lists can loosen a bound but never falsify it.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.graphs.graph import ROUNDING, Graph, as_region
from gossip_player.coverage.medians.price_search import Ascent
from gossip_player.coverage.medians.site_gains import ENTRY_BYTES, gains_of_all_sites, list_offers
from gossip_player.coverage.splits.centre_search import DEFAULT_MEMORY

STEPS = 250  # of the volume algorithm in a round
HEADROOM = 0.3  # by how much a price may rise in a round
CLOSED = 1e-6  # a relative gap that is not worth narrowing
PATIENCE, PROGRESS = 4, 1e-4  # so many rounds must raise the bound by this share
NEGLIGIBLE = 1e-5  # of the cost
MAX_ROUNDS = 100
WORKING_BYTES = 200  # a vertex, beside the lists
FEWEST_ENTRIES, FIRST_ENTRIES = 16, 64  # a vertex, in the lists


class Bound(NamedTuple):
    """`prices`, one a vertex, prove that H_expected cannot be below `value`."""

    value: float
    prices: Floats


def lower_bounds(
    graph: Graph, robots: int, centroids: ArrayLike, memory: int = DEFAULT_MEMORY
) -> Iterator[Bound]:
    """Yield the best bound so far: at once, and then after each round, until progress ends.

    The centroids only give a start, and a cost at which to stop. `memory` is in bytes; about 400
    a vertex are used however little it is.
    """
    centres = as_region(centroids)
    if not 0 < len(centres) <= robots or centres[0] < 0 or centres[-1] >= len(graph):
        raise InputError(f"a bound needs from 1 to {robots} centroids, all on the map")
    nearest = graph.distances_from_any(centres)
    if not np.isfinite(nearest).all():
        raise InputError(f"no robot can reach vertex {nearest.argmax()}")
    best = Bound(0.0, np.zeros(len(graph)))
    yield best
    if robots >= len(graph):
        return

    ceiling, weight = float((nearest * graph.phi).sum()), float(graph.phi.sum())
    mean = ceiling / weight
    pays = _worth_a_price(graph.phi * (nearest + mean))
    ceiling = float((nearest * graph.phi * pays).sum())
    ascent = Ascent(graph.phi, robots, pays * graph.phi * (nearest + mean) / 2, mean)
    gains, values = np.zeros(len(graph)), []
    entries, most_entries = FIRST_ENTRIES * len(graph), _entries_within(memory, graph)
    rng = np.random.default_rng(0)
    for _ in range(MAX_ROUNDS):
        sites = _most_promising(gains, np.union1d(centres, ascent.sites_in_use), rng)
        caps = ascent.prices + HEADROOM * (ascent.prices + pays * graph.phi * mean)
        entries = min(entries, most_entries)
        estimate = ascent.climb(list_offers(graph, sites, caps, entries), sites, caps, STEPS)
        gains = gains_of_all_sites(graph, ascent.prices)
        value = _proven(ascent.prices, gains, robots)
        if value / weight > best.value:
            best = Bound(value / weight, ascent.prices)
        yield best
        values.append(best.value)
        if value >= ceiling * (1 - CLOSED) or _has_stalled(values):
            return
        if estimate - value > PROGRESS * ceiling:  # sites that were left out mattered
            entries *= 2


def _worth_a_price(costs: Floats) -> Mask:
    """If most vertices have next to no importance, the bound does without them."""
    order = np.argsort(costs, kind="stable")
    idle = order[np.cumsum(costs[order]) <= NEGLIGIBLE * costs.sum()]
    pays = np.ones(len(costs), bool)
    pays[idle] = 2 * len(idle) <= len(costs)
    return pays


def share_done(values: list[float]) -> float:
    """How near to stalling a series of bounds is, from 0 to 1, for a progress bar."""
    if values[-1] <= 0:
        return 0.0
    gains = [max(1 - earlier / values[-1], PROGRESS) for earlier in values[-1 - PATIENCE : -1]]
    return float(np.log(gains).sum() / np.log(PROGRESS) / PATIENCE)


def proven_by(graph: Graph, robots: int, prices: Floats) -> float:
    """The lower bound on H_expected that any prices prove."""
    return _proven(prices, gains_of_all_sites(graph, prices), robots) / float(graph.phi.sum())


def _proven(prices: Floats, gains: Floats, robots: int) -> float:
    """It errs downwards, so that rounding cannot lift it above an optimum that it has reached."""
    total = prices.sum() - np.sort(gains)[::-1][:robots].sum()
    return float(total - ROUNDING * np.abs(prices).sum())


def _entries_within(memory: int, graph: Graph) -> int:
    spare = memory - WORKING_BYTES * len(graph) - 12 * len(graph.neighbours)  # the searches' heap
    return min(max(spare // ENTRY_BYTES, FEWEST_ENTRIES * len(graph)), len(graph) ** 2)


def _most_promising(gains: Floats, needed: Ints, rng: np.random.Generator) -> Ints:
    """All sites, the best first and ever fewer of the rest, lest a whole district go unheard."""
    rank = len(gains) + 1 - np.searchsorted(np.sort(gains), gains, side="right")
    turn = rank * rng.random(len(gains))
    turn[needed] = -1
    return np.argsort(turn, kind="stable").astype(np.int32)


def _has_stalled(values: list[float]) -> bool:
    return len(values) > PATIENCE and 0 < values[-1] <= values[-1 - PATIENCE] * (1 + PROGRESS)
