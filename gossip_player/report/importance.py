"""Where tasks are likely, as dots over the territories."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from gossip_player.base.arrays import Floats
from gossip_player.report.layout import Layout

ACROSS = 36  # squares along the longer side, each of which gets one dot
UNEVEN = 1.1
COLOUR = (0.0, 0.0, 0.0, 0.4)


def _extent_of_each(layout: Layout) -> Floats:
    """What an even importance would give each vertex: its cell's area, or half of its roads."""
    graph, raster = layout.graph, layout.raster
    if raster is None:
        return np.asarray(np.bincount(graph.tails, graph.lengths, len(graph)), float)
    return np.bincount(raster.vertex_of[raster.vertex_of >= 0], minlength=len(graph)).astype(float)


def is_uneven(layout: Layout) -> bool:
    """Both from vertex to vertex, and for their sizes, which alone may be what differs."""
    phi, extent = layout.graph.phi, _extent_of_each(layout)
    if phi.max() <= UNEVEN * phi.min() or not extent.any():
        return False
    density = phi[extent > 0] / extent[extent > 0]
    astray = np.abs(phi[extent > 0] - np.median(density) * extent[extent > 0]).sum()
    return bool(astray > (UNEVEN - 1) * phi.sum())


def draw_importance(axes: Axes, layout: Layout, inches: float) -> Artist:
    """A dot's area is the importance around it. Returns its entry for a legend."""
    phi, xy = layout.graph.phi, layout.xy
    left, right, bottom, top = layout.view
    side = max(right - left, top - bottom) / ACROSS
    if (cell := layout.stored.cell) is not None:  # whole cells, or dots would beat against them
        side = cell * max(1, round(side / cell))
    squares = np.floor((xy - xy.min(axis=0)) / side + 1e-6)
    square = np.unique(squares, axis=0, return_inverse=True)[1].ravel()
    weights = np.bincount(square, phi)
    x, y = (np.bincount(square, phi * axis) / weights for axis in xy.T)
    widest = 72 * inches * side / max(right - left, top - bottom)
    sizes = min(widest, 14) ** 2 * weights / weights.max()
    axes.scatter(x, y, s=sizes, color=COLOUR, linewidths=0, zorder=2.5)
    return Line2D([], [], ls="", marker="o", color=COLOUR, mew=0, label="importance")
