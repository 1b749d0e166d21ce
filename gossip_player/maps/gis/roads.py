"""Lines as a road network, with a vertex at each of their points. Needs the gis extra."""

import logging
from collections import defaultdict
from collections.abc import Callable
from itertools import islice, pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError
from gossip_player.maps.gis.features import Line
from gossip_player.maps.gis.georeference import WGS84, Georeference, crs_named, geodesic_lengths
from gossip_player.maps.graphs.network import Edge, Network, Node, number_in

log = logging.getLogger(__name__)

SAME_POINT, SNAP, NEAR_MISS = 0.001, 0.05, 2.0  # metres

Segments = NDArray[np.int64]  # rows of two vertices and the line that they are from


def road_network(
    lines: list[Line],
    in_metres: Callable[[Floats], Floats],
    where: Georeference | None,
    phi_name: str | None,
    name: str,
) -> Network:
    """Vertices keep the file's coordinates, and are numbered in its order."""
    points = np.concatenate([line.points for line in lines])
    line_of = np.repeat(np.arange(len(lines)), [len(line.points) for line in lines])
    metres = in_metres(points)
    rounded = np.round(metres / SAME_POINT)
    _, first, same = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    first, vertex = np.unique(first[same.ravel()], return_inverse=True)
    points, metres = points[first], metres[first]
    segments = np.column_stack([vertex[:-1], vertex[1:], line_of[1:]])
    segments = segments[(line_of[:-1] == line_of[1:]) & (vertex[:-1] != vertex[1:])]
    if not len(segments):
        raise InputError(f"{name}: its lines have no length")
    segments = _with_ends_joined(segments, metres, name)
    _warn_of_near_misses(segments, metres, points, name)
    a, b, line_of = segments.T
    if where is None:
        lengths = np.hypot(*(points[a] - points[b]).T)
    else:
        degrees = where.in_wgs84(points)
        lengths = geodesic_lengths(degrees[a], degrees[b])
    network = Network(name, unit="m", georeference=where, phi_by_length=True)
    if where is not None:
        network.geographic = where.crs == WGS84 or crs_named(where.crs, name).is_geographic
    for key in np.unique(segments[:, :2]).tolist():
        network.nodes[key] = Node(name, tuple(points[key].tolist()))
    # A feature's importance is spread along it, however many parts and points it has.
    totals: dict[str, float] = defaultdict(float)
    for line, length in zip(lines, np.bincount(line_of, lengths, len(lines)), strict=True):
        totals[line.place] += length
    key = (phi_name or "length").lower()
    for (start, end, index), length in zip(segments.tolist(), lengths.tolist(), strict=True):
        place, _, properties = lines[index]
        own = {"length": length}
        if key != "length" and key in properties:
            own[key] = number_in(properties[key], place, key) * length / totals[place]
        network.edges.append(Edge(place, start, end, {**properties, **own} if phi_name else own))
    return network


def meet(paths: list[Floats], times: int) -> bool:
    """Whether at least so many of these lines touch or cross an earlier one."""
    lines = [shapely.LineString(path) for path in paths if len(path) > 1]
    tree = shapely.STRtree(lines)
    meeting = (n for n, line in enumerate(lines) if (tree.query(line, "intersects") < n).any())
    return len(list(islice(meeting, times))) == times


def _tree_of(segments: Segments, metres: Floats) -> shapely.STRtree:
    return shapely.STRtree(np.asarray(shapely.linestrings(metres[segments[:, :2]])))


def _dead_ends(segments: Segments) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The vertices with one segment, and the line of each."""
    vertices, at, count = np.unique(segments[:, :2], return_index=True, return_counts=True)
    return vertices[count == 1], segments[at[count == 1] // 2, 2]


def _with_ends_joined(segments: Segments, metres: Floats, name: str) -> Segments:
    """An editor snaps a line's end onto another line without giving that one a point there."""
    tree, (ends, own_line) = _tree_of(segments, metres), _dead_ends(segments)
    tips = np.asarray(shapely.points(metres[ends]))
    tip, hit = tree.query(tips, "dwithin", distance=SNAP)
    touching = [(t, h) for t, h in zip(tip, hit, strict=True) if segments[h, 2] != own_line[t]]
    nearest: dict[tuple[int, int], int] = {}
    for t, h in sorted(touching, key=lambda p: tips[p[0]].distance(tree.geometries[p[1]])):
        nearest.setdefault((t, segments[h, 2]), h)
    stops = defaultdict(list)
    for (t, _), h in nearest.items():
        if ends[t] not in segments[h, :2]:
            stops[h].append((tree.geometries[h].project(tips[t], normalized=True), ends[t]))
    if not stops:
        return segments
    added = []
    for h, found in stops.items():
        start, end, line = segments[h]
        inner = [stop for along, stop in sorted(found) if 0 < along < 1]
        added += [(a, b, line) for a, b in pairwise([start, *inner, end])]
        added += [(stop, end if at else start, line) for at, stop in found if not 0 < at < 1]
    joined = len({stop for found in stops.values() for _, stop in found})
    log.info("%s: joined %d ends to a line within %g m of them", name, joined, SNAP)
    return np.concatenate([np.delete(segments, list(stops), axis=0), np.array(added)])


def _warn_of_near_misses(segments: Segments, metres: Floats, points: Floats, name: str) -> None:
    """They may be bridges and walls, so they are left as drawn."""
    a, b, line_of = segments.T
    links = coo_array((np.ones(len(a)), (a, b)), shape=(len(metres),) * 2)
    part = connected_components(links, directed=False)[1]
    tree, (ends, own_line) = _tree_of(segments, metres), _dead_ends(segments)
    tip, hit = tree.query(np.asarray(shapely.points(metres[ends])), "dwithin", distance=NEAR_MISS)
    short = np.unique(
        ends[tip][(own_line[tip] != line_of[hit]) & (part[ends[tip]] != part[a[hit]])]
    )
    one, other = tree.query(tree.geometries, "crosses")
    crossing = one[one < other]
    if not (len(short) or len(crossing)):
        return
    apart = len(short) or np.any(part[a[one]] != part[a[other]])
    x, y = points[short[0] if len(short) else a[crossing[0]]]
    log.log(
        logging.WARNING if apart else logging.INFO,
        "%s: not joined: %d crossings without a shared point, and %d ends within %g m of a "
        "separate part, the first near (%.10g, %.10g); if they are junctions, snap and split "
        "the lines there",
        name,
        len(crossing),
        len(short),
        NEAR_MISS,
        x,
        y,
    )
