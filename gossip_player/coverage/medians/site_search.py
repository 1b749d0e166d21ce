"""Good places for a whole team's centres: a p-median search that never tabulates all distances.

Every vertex knows its two nearest centres. A new centre can only matter to vertices that it is
nearer to than their second, so a search that stops there prices the best swap for that candidate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.base.interruptible import interruptible
from gossip_player.base.jit import compiled
from gossip_player.base.progress import report
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.coverage.splits.pairwise import MIN_GAIN

# The search may visit this many edges for each vertex and each vertex of a mean territory, which
# is how the pairwise rule's own work grows, and EFFORT_A_ROBOT more where territories are tiny.
EFFORT, EFFORT_A_ROBOT = 200, 500_000
MOST_EFFORT = 50_000  # a vertex, so that ten times the map takes no more than ten times as long
PATIENCE = 100_000_000  # edges visited without a gain, before a fresh start
# A round of swaps tries only so many candidates that their territories hold this many vertices.
ROUND, FEWEST_CANDIDATES = 20_000_000, 50  # and no fewer than so many for each centre
SLICE = 5_000_000  # edges visited in one compiled call, which Ctrl-C cannot interrupt
DRAWN_CANDIDATES = 4


class Cover(NamedTuple):
    """Row 0 of `nearest` and `distance` is each vertex's first centre, row 1 its second."""

    centres: Ints
    nearest: Ints
    distance: Floats
    loss: Floats  # what doing without each centre would cost; last, the cost of the whole


class Scratch(NamedTuple):
    starts: Ints
    neighbours: Ints
    lengths: Floats
    phi: Floats
    reach: Floats  # from the candidate; infinite between searches
    found: Ints
    queue: Ints
    queued: Mask
    change: Floats
    disturbed: Mask  # centres whose surroundings have changed
    work: NDArray[np.int64]


def better_centres(graph: Graph, centres: list[int], rng: np.random.Generator) -> list[int]:
    """Swap until no single swap helps; then move one centre far, let the others settle, and keep
    the move only if the total fell, for as long as the effort lasts."""
    size, team = len(graph), len(centres)
    if not 1 < team < size:
        return centres
    scratch = Scratch(
        graph.starts,
        graph.neighbours,
        graph.lengths,
        graph.phi,
        np.full(size, np.inf),
        np.empty(size, np.int32),
        np.empty(size + 1, np.int32),
        np.zeros(size, bool),
        np.empty(team),
        np.zeros(team, bool),
        np.zeros(1, np.int64),
    )
    effort = EFFORT * size * size // team + team * min(EFFORT_A_ROBOT, size**2 * team)
    effort, best = min(effort, max(MOST_EFFORT * size, 2 * team * EFFORT_A_ROBOT)), None
    with interruptible():
        while True:
            cover = _search_from(scratch, centres, effort, rng)
            best = cover if best is None or cover.loss[-1] < best.loss[-1] else best
            if scratch.work[0] >= effort:
                return list(best.centres.tolist())
            centres = rng.choice(size, team, replace=False).tolist()


def _search_from(
    scratch: Scratch, centres: list[int], effort: int, rng: np.random.Generator
) -> Cover:
    """Until the effort is spent, or a fresh start would be a better use of it."""
    size, team, work = len(scratch.phi), len(centres), scratch.work
    best = Cover(
        np.array(centres, np.int32),
        np.full((2, size), -1, np.int32),
        np.full((2, size), np.inf),
        np.zeros(team + 1),
    )
    for slot, vertex in enumerate(centres):
        _add(scratch, best, slot, _explore(scratch, best, vertex))
    _tally(scratch, best)
    order = rng.permutation(size).astype(np.int32)
    if (affordable := max(ROUND * team // size, FEWEST_CANDIDATES * team)) < size:
        urgency = rng.exponential(size=size) / scratch.phi  # a draw by importance
        order = np.argsort(urgency)[:affordable].astype(np.int32)
    _descend(scratch, best, order, effort)
    trial = Cover(*(array.copy() for array in best))  # type: ignore[arg-type]
    failures, last_gain = 0, int(work[0])
    while work[0] < effort:
        _leap(scratch, trial, rng.random(256))
        gained = trial.loss[-1] < best.loss[-1] * (1 - MIN_GAIN)
        worse, better = (best, trial) if gained else (trial, best)
        for overwritten, kept in zip(worse, better, strict=True):
            np.copyto(overwritten, kept)  # type: ignore[arg-type]
        failures, last_gain = (0, int(work[0])) if gained else (failures + 1, last_gain)
        if failures > 2 * team and last_gain + PATIENCE < work[0] < effort - 3 * PATIENCE:
            break
        _report(scratch, effort)
    _descend(scratch, best, order, effort)
    return best


def _descend(scratch: Scratch, cover: Cover, order: Ints, effort: int) -> None:
    """Offer every candidate in turn, until a whole round changes nothing."""
    place = idle = 0
    while idle < len(order):
        place, idle = _offer_in_turn(scratch, cover, order, place, idle)
        _report(scratch, effort)


def _report(scratch: Scratch, effort: int) -> None:
    report(f"searching for better sites: {min(int(scratch.work[0]) / effort, 0.99):.0%}")


@compiled
def _offer_in_turn(
    scratch: Scratch, cover: Cover, order: Ints, place: int, idle: int
) -> tuple[int, int]:
    stop = scratch.work[0] + SLICE
    while idle < len(order) and scratch.work[0] < stop:
        idle = 0 if _offer(scratch, cover, order[place], False) else idle + 1
        place = (place + 1) % len(order)
    return place, idle


def _leap(scratch: Scratch, cover: Cover, draws: Floats) -> None:
    """The centre that is cheapest to spare moves to a badly served vertex, and the rest settle."""
    _move_far(scratch, cover, draws[0])
    slot = drawn = 0
    while slot >= 0:
        slot, drawn = _settle(scratch, cover, draws, slot, drawn)


@compiled
def _move_far(scratch: Scratch, cover: Cover, draw: float) -> None:
    target, left, last = 0, draw * cover.loss[-1], len(scratch.phi) - 1
    while target < last and (left := left - cover.distance[0, target] * scratch.phi[target]) > 0:
        target += 1
    scratch.disturbed[:] = False
    _offer(scratch, cover, target, True)


@compiled
def _settle(
    scratch: Scratch, cover: Cover, draws: Floats, slot: int, drawn: int
) -> tuple[int, int]:
    """Offer vertices around each disturbed centre. The slot to go on from is -1 once all rest."""
    size, stop = len(scratch.phi), scratch.work[0] + SLICE
    while scratch.disturbed.any():
        if scratch.work[0] > stop:
            return slot, drawn
        while not scratch.disturbed[slot]:
            slot = (slot + 1) % len(cover.centres)
        scratch.disturbed[slot], centre = False, cover.centres[slot]
        for edge in range(scratch.starts[centre], scratch.starts[centre + 1]):
            _offer(scratch, cover, scratch.neighbours[edge], False)
        for _ in range(DRAWN_CANDIDATES):
            drawn = (drawn + 1) % len(draws)
            vertex = int(draws[drawn] * size)
            while cover.nearest[0, vertex] != slot:
                vertex = (vertex + 1) % size
            _offer(scratch, cover, vertex, False)
        slot = (slot + 1) % len(cover.centres)
    return -1, drawn


@compiled
def _offer(scratch: Scratch, cover: Cover, candidate: int, forced: bool) -> bool:
    """Swap the candidate for the centre that it replaces best, if that gains or is forced."""
    if cover.distance[0, candidate] == 0:
        return False
    reach, change, shared = scratch.reach, scratch.change, 0.0
    change[:] = cover.loss[:-1]
    found = _explore(scratch, cover, candidate)
    for vertex in found:
        first, second = cover.distance[0, vertex], cover.distance[1, vertex]
        shared += min(reach[vertex] - first, 0.0) * scratch.phi[vertex]
        change[cover.nearest[0, vertex]] += (max(reach[vertex], first) - second) * scratch.phi[
            vertex
        ]
    slot = int(change.argmin())
    if not forced and shared + change[slot] >= -MIN_GAIN * cover.loss[-1]:
        for vertex in found:
            reach[vertex] = np.inf
        return False
    spare = len(cover.centres)
    _add(scratch, cover, spare, found)
    _replace(scratch, cover, slot, spare)
    cover.centres[slot] = candidate
    _tally(scratch, cover)
    return True


@compiled
def _explore(scratch: Scratch, cover: Cover, source: int) -> Ints:
    """The vertices nearer to `source` than to their second centre, with `reach` filled in."""
    starts, neighbours, lengths = scratch.starts, scratch.neighbours, scratch.lengths
    reach, found, queue, queued = scratch.reach, scratch.found, scratch.queue, scratch.queued
    limit, head, tail, count, work = cover.distance[1], 0, 1, 1, 0
    reach[source], queue[0], found[0] = 0.0, source, source
    while head != tail:
        vertex = np.uint32(queue[head])
        head = head + 1 if head < len(found) else 0
        queued[vertex] = False
        work += starts[vertex + 1] - starts[vertex]
        for edge in range(np.uint32(starts[vertex]), np.uint32(starts[vertex + 1])):
            other, further = np.uint32(neighbours[edge]), reach[vertex] + lengths[edge]
            if further < min(reach[other], limit[other]):
                if reach[other] == np.inf:
                    found[count] = other
                    count += 1
                reach[other] = further
                if not queued[other]:
                    queue[tail], queued[other] = other, True
                    tail = tail + 1 if tail < len(found) else 0
    scratch.work[0] += work + len(cover.centres)
    return found[:count]


@compiled
def _add(scratch: Scratch, cover: Cover, slot: int, found: Ints) -> None:
    nearest, distance = cover.nearest, cover.distance
    for vertex in found:
        nearest[1, vertex], distance[1, vertex] = slot, scratch.reach[vertex]
        scratch.reach[vertex] = np.inf
        if distance[1, vertex] < distance[0, vertex]:
            nearest[1, vertex], nearest[0, vertex] = nearest[0, vertex], slot
            distance[1, vertex], distance[0, vertex] = distance[0, vertex], distance[1, vertex]


@compiled
def _replace(scratch: Scratch, cover: Cover, slot: int, spare: int) -> None:
    """Forget the centre in `slot`, and give its number to the one that was added as `spare`."""
    starts, neighbours, lengths = scratch.starts, scratch.neighbours, scratch.lengths
    queue, queued = scratch.queue, scratch.queued
    nearest, distance = cover.nearest, cover.distance
    size, head, tail = len(queued), 0, 0
    for vertex in range(size):
        first, second = nearest[0, vertex], nearest[1, vertex]
        if first != slot and second != slot and first != spare and second != spare:
            continue
        if first == slot or second == slot:
            if first == slot:
                first, distance[0, vertex] = second, distance[1, vertex]
            second, distance[1, vertex] = -1, np.inf
            queue[tail], queued[vertex] = vertex, True
            tail += 1
        nearest[0, vertex] = slot if first == spare else first
        nearest[1, vertex] = slot if second == spare else second
        scratch.disturbed[nearest[0, vertex]] = True
    while head != tail:  # a second centre comes by way of a neighbour's first or second
        vertex = queue[head]
        head = head + 1 if head < size else 0
        queued[vertex], before = False, distance[1, vertex]
        scratch.work[0] += 2 * (starts[vertex + 1] - starts[vertex])
        for edge in range(starts[vertex], starts[vertex + 1]):
            other = neighbours[edge]
            row = 1 if nearest[0, other] == nearest[0, vertex] else 0
            if distance[row, other] + lengths[edge] < distance[1, vertex]:
                distance[1, vertex] = distance[row, other] + lengths[edge]
                nearest[1, vertex] = nearest[row, other]
        if distance[1, vertex] == before:
            continue
        for edge in range(starts[vertex], starts[vertex + 1]):
            other = neighbours[edge]
            if not queued[other] and distance[1, vertex] + lengths[edge] < distance[1, other]:
                queue[tail], queued[other] = other, True
                tail = tail + 1 if tail < size else 0


@compiled
def _tally(scratch: Scratch, cover: Cover) -> None:
    nearest, distance, loss = cover.nearest, cover.distance, cover.loss
    loss[:], total = 0.0, 0.0
    for vertex in range(len(scratch.phi)):
        total += distance[0, vertex] * scratch.phi[vertex]
        loss[nearest[0, vertex]] += (distance[1, vertex] - distance[0, vertex]) * scratch.phi[
            vertex
        ]
    loss[-1] = total
    scratch.work[0] += len(scratch.phi)
