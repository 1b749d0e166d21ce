"""Which of a floor's polygons are obstacles. Many editors cannot draw a hole."""

import logging
import re

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from gossip_player.base.arrays import Mask
from gossip_player.maps.gis.files.features import Features, Indices
from gossip_player.maps.options import MapOptions

log = logging.getLogger(__name__)

COLUMNS = ("name", "type", "kind", "role", "class")
BARRING = re.compile(
    r"\s*(exclusion|exclude|obstacle|keep.?out|no.?go|no.?mow)s?([\W_\d]+(zone|area)?[\W_\d]*)?",
    re.I,
)
MOSTLY, SLIGHTLY = 0.5, 0.01  # of a polygon's area
Shapes = NDArray[np.object_]


def without_obstacles(
    shapes: Shapes, owners: Indices, features: Features, options: MapOptions
) -> list[BaseGeometry]:
    name, areas = features.name, shapely.area(shapes)
    if options.edition == 1:
        outer, inner = shapely.STRtree(shapes).query(shapes, "covers")
        smaller = areas[inner] < 0.999 * areas[outer]
        return _nested(shapes, outer[smaller], inner[smaller], name)
    if (named := _named(features)[owners]).any() and not named.all():
        log.info("%s: %d polygons are obstacles, as their names say", name, named.sum())
        barred = shapely.union_all(shapes[named])
        rest = without_obstacles(shapes[~named], owners[~named], features, options)
        return [ground.difference(barred) for ground in rest]
    outer, inner = shapely.STRtree(shapes).query(shapes, "intersects")
    smaller = areas[inner] < 0.999 * areas[outer]
    if options.column is not None:  # what has importance is floor
        smaller &= ~(features.numbers(options.column) > 0)[owners[inner]]
    outer, inner = outer[smaller], inner[smaller]
    # By area, because projecting or rounding moves a shared outline a little to either side.
    share = shapely.area(shapely.intersection(shapes[outer], shapes[inner])) / areas[inner]
    within = share > MOSTLY
    if len(unclear := np.setdiff1d(inner[(share > SLIGHTLY) & ~within], inner[within])):
        log.warning(
            "%s: overlaps a larger polygon, and both are taken as floor%s; if it is an obstacle, "
            'give it the name "obstacle", or give it as --keepout',
            features.place(int(owners[unclear[0]])),
            f", like {len(unclear) - 1} more" * (len(unclear) > 1),
        )  # fmt: skip
    return _nested(shapes, outer[within], inner[within], name, keep_plots=True)


def _named(features: Features) -> Mask:
    columns = [features.words([key]) for key in COLUMNS]
    return np.array([any(map(BARRING.fullmatch, words)) for words in zip(*columns, strict=True)])


def _nested(
    shapes: Shapes, outer: Indices, inner: Indices, name: str, keep_plots: bool = False
) -> list[BaseGeometry]:
    """With `keep_plots`, a plot may reach beyond the polygon that it is in."""
    grounds, obstacles, plots = [], 0, 0
    for index in np.setdiff1d(np.arange(len(shapes)), inner):
        whole, within = shapes[index], shapes[inner[outer == index]]
        covered = shapely.union_all(within)
        # What fills most of a polygon is its plots or rooms.
        if 0 < covered.area < whole.area / 2:
            grounds.append(whole.difference(covered))
            obstacles += len(within)
        else:
            grounds += [whole, *(plot for plot in within if keep_plots and not whole.covers(plot))]
            plots += len(within)
    if obstacles:
        log.warning(
            "%s: %d polygons inside another, wholly or mostly, are taken as obstacles; "
            "remove any that are floor",
            name,
            obstacles,
        )
    if plots:
        log.warning(
            "%s: %d polygons fill most of another and are taken as floor; make obstacles holes",
            name,
            plots,
        )
    return grounds
