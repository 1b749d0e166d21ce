"""Where lines meet: at shared points, and where one ends on another. Needs the gis extra."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gossip_player.base import progress
from gossip_player.base.arrays import Floats, Mask
from gossip_player.base.errors import InputError
from gossip_player.maps.gis.files.features import Indices, Points

log = logging.getLogger(__name__)

SAME_POINT, SNAP, NEAR_MISS = 0.001, 0.05, 2.0  # metres
SNAP_IN_DEGREES = 0.2  # metres; six decimals can part two points by 16 cm
BATCH = 5000  # shapes in one call, which Ctrl-C cannot interrupt

Projection = Callable[[Floats], Floats]


class Drawing(NamedTuple):
    """Distinct points in the file's order. A segment is a row of two of them and its line."""

    points: Floats
    metres: Floats
    segments: Indices


def drawing_of(lines: Points, in_metres: Projection, name: str) -> Drawing:
    metres = in_metres(lines.xy)
    rounded = np.round(metres / SAME_POINT)
    order = np.lexsort(rounded.T)
    fresh = np.concatenate([[True], np.diff(rounded[order], axis=0).any(axis=1)])
    earliest = np.empty(len(order), np.intp)
    earliest[order] = order[fresh][np.cumsum(fresh) - 1]
    first = earliest == np.arange(len(order))
    point = (np.cumsum(first) - 1)[earliest]
    segments = np.column_stack([point[:-1], point[1:], lines.part[1:]])
    segments = segments[(lines.part[:-1] == lines.part[1:]) & (point[:-1] != point[1:])]
    if not len(segments):
        raise InputError(f"{name}: its lines have no length")
    return Drawing(lines.xy[first], metres[first], segments)


def meet(paths: list[Floats], times: int) -> bool:
    """Whether at least so many of these lines touch or cross an earlier one."""
    lines = [shapely.LineString(path) for path in paths if len(path) > 1]
    tree = shapely.STRtree(lines)
    meeting = (n for n, line in enumerate(lines) if (tree.query(line, "intersects") < n).any())
    return len(list(islice(meeting, times))) == times


def dead_ends(segments: Indices) -> tuple[Indices, Indices]:
    """The points with one segment, and that segment."""
    points, at, count = np.unique(segments[:, :2], return_index=True, return_counts=True)
    return points[count == 1], at[count == 1] // 2


class Finder:
    """Finds segments by way of whole lines, which are far fewer. They must be in their order."""

    def __init__(self, drawing: Drawing) -> None:
        self._metres, self._segments = drawing.metres, drawing.segments
        line = drawing.segments[:, 2]
        # Long lines are taken in pieces, lest each be near everything.
        opens = np.diff(line, prepend=-1) != 0
        self._firsts = np.flatnonzero(opens | (np.arange(len(line)) % 16 == 0))
        self._counts = np.diff(self._firsts, append=len(line))
        lasts = self._firsts + self._counts
        path = np.insert(drawing.segments[:, 0], lasts, drawing.segments[lasts - 1, 1])
        piece = np.repeat(np.arange(len(lasts)), self._counts + 1)
        self.pieces = np.asarray(shapely.linestrings(drawing.metres[path], indices=piece))
        self.tree = shapely.STRtree(self.pieces)
        self.first_points = drawing.segments[self._firsts, 0]

    def near(self, points: Indices, reach: float) -> tuple[Indices, Indices, Floats, Floats]:
        """Pairs of an index into `points` and a segment, with the gap and the share of the way."""
        found = [self._near(points, batch, reach) for batch in batches(len(points), "junctions")]
        tip, hit, gap, along = (np.concatenate(column) for column in zip(*found, strict=True))
        return tip, hit, gap, along

    def _near(
        self, points: Indices, batch: slice, reach: float
    ) -> tuple[Indices, Indices, Floats, Floats]:
        tips = self._metres[points[batch]]
        tip, piece = self.tree.query(np.asarray(shapely.points(tips)), "dwithin", distance=reach)
        counts = self._counts[piece]
        tip, within = tip.repeat(counts), np.arange(counts.sum())
        hit = within + (self._firsts[piece] - (np.cumsum(counts) - counts)).repeat(counts)
        start, end = (self._metres[self._segments[hit, side]] for side in (0, 1))
        way, off = end - start, tips[tip] - start
        along = ((way * off).sum(axis=1) / (way * way).sum(axis=1)).clip(0, 1)
        gap = np.hypot(*(off - along[:, None] * way).T)
        close = gap <= reach
        return tip[close] + batch.start, hit[close], gap[close], along[close]


def batches(count: int, sought: str) -> Iterator[slice]:
    for start in range(0, max(count, 1), BATCH):
        progress.report(f"finding {sought}: {start / max(count, 1):.0%}")
        yield slice(start, start + BATCH)


def joined(
    drawing: Drawing, in_metres: Projection, snap: float, levels: Indices, name: str
) -> Drawing:
    """An editor snaps a line's end onto another line without giving that one a point there.

    `levels` tell bridges and tunnels from the rest, for each line.
    """
    points, metres, segments = drawing
    a, b, line = segments.T
    firsts = np.flatnonzero(np.diff(line, prepend=-1))
    lasts = np.append(firsts[1:], len(line)) - 1
    ends, own = np.concatenate([a[firsts], b[lasts]]), np.concatenate([firsts, lasts])
    tolerance = snap + _bows(drawing, in_metres)
    finder = Finder(drawing)
    tip, hit, gap, along = finder.near(ends, float(tolerance.max()))
    is_dead = np.bincount(segments[:, :2].ravel())[ends[tip]] == 1
    run = np.cumsum(np.hypot(*(metres[a] - metres[b]).T))
    between = run[np.maximum(hit, own[tip]) - 1] - run[np.minimum(hit, own[tip])]
    loops_back = is_dead & (line[hit] == line[own[tip]]) & (between > NEAR_MISS) & (hit != own[tip])
    on_line = np.concatenate([a, b]) * len(levels) + np.tile(line, 2)
    is_new = ~np.isin(ends[tip] * len(levels) + line[hit], on_line)
    level = is_dead | (levels[line[hit]] == levels[line[own[tip]]])
    touch = (gap <= tolerance[hit]) & (loops_back | (is_new & level))
    whole = drawing._replace(segments=with_stops(segments, ends[tip], hit, gap, along, touch))
    if count := len(np.unique(ends[tip][touch])):
        log.info("%s: joined %d ends to a line within %g m of them", name, count, snap)
    _warn_of_near_misses(drawing, whole, finder, points, name)
    return whole


def _bows(drawing: Drawing, in_metres: Projection) -> Floats:
    """How far each segment strays between its two readings: straight in the file, or in metres."""
    points, metres, segments = drawing
    ends, bows = segments[:, :2], np.zeros(len(segments))
    long = np.flatnonzero(np.hypot(*(metres[ends[:, 0]] - metres[ends[:, 1]]).T) > 100)
    middles = in_metres(points[ends[long]].mean(axis=1))
    bows[long] = np.hypot(*(middles - metres[ends[long]].mean(axis=1)).T)
    return np.where(bows < 100, bows, 0)  # across the antimeridian there is no such middle


def with_stops(
    segments: Indices, point: Indices, hit: Indices, gap: Floats, along: Floats, touch: Mask
) -> Indices:
    """Each touching point becomes part of the nearest segment of each line that it touches."""
    nearest: dict[tuple[int, int], int] = {}
    for pair in np.flatnonzero(touch)[np.argsort(gap[touch], kind="stable")].tolist():
        nearest.setdefault((point[pair], segments[hit[pair], 2]), pair)
    stops = defaultdict(list)
    for pair in nearest.values():
        if point[pair] not in segments[hit[pair], :2]:
            stops[hit[pair]].append((along[pair], point[pair]))
    added = []
    for segment, found in stops.items():
        start, end, line = segments[segment]
        inner = [stop for share, stop in sorted(found) if 0 < share < 1]
        added += [(a, b, line) for a, b in pairwise([start, *inner, end])]
        added += [(stop, end if at else start, line) for at, stop in found if not 0 < at < 1]
    rest = np.delete(segments, list(stops), axis=0)
    return np.concatenate([rest, np.array(added, np.intp).reshape(-1, 3)])


def _warn_of_near_misses(
    drawn: Drawing, whole: Drawing, finder: Finder, points: Floats, name: str
) -> None:
    """They may be bridges and walls, so they are left as drawn."""
    a, b, _ = whole.segments.T
    links = coo_array((np.ones(len(a)), (a, b)), shape=(len(points),) * 2)
    part = connected_components(links, directed=False)[1]
    ends = dead_ends(whole.segments)[0]
    tip, hit, _, _ = finder.near(ends, NEAR_MISS)
    short = np.unique(ends[tip][part[ends[tip]] != part[drawn.segments[hit, 0]]])
    one, other = _crossing(finder, whole)
    if not (len(short) or len(one)):
        return
    first, second = finder.first_points[one], finder.first_points[other]
    x, y = points[short[0] if len(short) else first[0]]
    log.log(
        logging.WARNING if len(short) or np.any(part[first] != part[second]) else logging.INFO,
        "%s: not joined: %d crossings without a shared point, and %d ends within %g m of a "
        "separate part, the first near (%.10g, %.10g); if they are junctions, snap and split "
        "the lines there",
        name, len(one), len(short), NEAR_MISS, x, y,
    )  # fmt: skip


def _crossing(finder: Finder, whole: Drawing) -> tuple[Indices, Indices]:
    """Pairs of pieces that cross away from any junction."""
    from scipy.spatial import KDTree

    degree = np.bincount(whole.segments[:, :2].ravel(), minlength=len(whole.metres))
    junctions, pairs = KDTree(whole.metres[degree > 2]), []
    for batch in batches(len(finder.pieces), "crossings"):
        one, other = finder.tree.query(finder.pieces[batch], "crosses")
        one, other = (side[one + batch.start < other] for side in (one + batch.start, other))
        common = shapely.intersection(finder.pieces[one], finder.pieces[other])
        places, pair = shapely.get_coordinates(common, return_index=True)
        apart = np.unique(pair[junctions.query(places)[0] > NEAR_MISS])
        pairs.append((one[apart], other[apart]))
    return np.concatenate([one for one, _ in pairs]), np.concatenate([two for _, two in pairs])
