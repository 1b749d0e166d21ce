"""The map and the team at one instant, drawn with matplotlib."""

from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba_array

from gossip_player.report.colours import PALETTE
from gossip_player.report.layout import Layout
from gossip_player.report.timeline import State

WALL_AND_FLOOR = np.array([(64, 64, 69), (237, 237, 237)], np.uint8)
SILENT, IN_DOUBT = "#8c8c8c", "#ffc400"
MAX_WALL_PIXELS = 1500  # a side; more would only be scaled away


class Scene:
    def __init__(self, axes: Axes, layout: Layout) -> None:
        self._axes, self._layout = axes, layout
        self._drawn: list[Artist] = []
        if layout.floor is not None:
            free = layout.floor.free
            step = -(-max(free.shape) // MAX_WALL_PIXELS)
            for axis in (0, 1):  # a thin wall survives the shrinking
                free = np.logical_and.reduceat(free, np.arange(0, free.shape[axis], step), axis)
            walls = WALL_AND_FLOOR[free.astype(np.uint8)]
            axes.imshow(walls, origin="lower", extent=layout.floor_box)

    def show(self, state: State, meetings: Sequence[tuple[int, int]] = ()) -> None:
        axes, layout = self._axes, self._layout
        for artist in self._drawn:
            artist.remove()
        colour_of = np.zeros(max(state.holdings) + 1, int)
        colour_of[list(state.holdings)] = [holding.colour for holding in state.holdings.values()]
        colour_of[list(state.silent & state.holdings.keys())] = len(PALETTE)
        self._drawn = self._territories(to_rgba_array([*PALETTE, SILENT])[colour_of[state.owner]])
        size = float(np.clip(900 / len(state.holdings), 2, 60))
        centroids = {r: h.centroid for r, h in state.holdings.items() if h.centroid is not None}
        at = dict(zip(centroids, layout.xy[list(centroids.values())], strict=True))
        marks = np.reshape(list(at.values()), (-1, 2))
        at.update(enumerate(state.places))
        lines = [(at[i], at[j]) for i, j in meetings if i in at and j in at]
        x, y = state.places.T
        fills = dict.fromkeys(state.in_doubt, IN_DOUBT) | dict.fromkeys(state.silent, SILENT)
        faces = [fills.get(robot, "white") for robot in range(len(x))]
        task_x, task_y = layout.xy[list(state.tasks.values())].T
        self._drawn += [
            axes.add_collection(LineCollection(lines, colors="red", linewidths=2, zorder=3)),
            axes.scatter(x, y, s=1.5 * size, c=faces, edgecolors="black", linewidths=0.7, zorder=4),
            axes.scatter(
                task_x, task_y, s=2 * size, c="yellow", marker="*", edgecolors="black", zorder=6,
                linewidths=0.5,
            ),
            axes.scatter(marks[:, 0], marks[:, 1], s=size / 2, c="black", marker="x", zorder=5),
        ]  # fmt: skip
        axes.set(xlim=layout.view[:2], ylim=layout.view[2:], aspect="equal")

    def _territories(self, colours: np.ndarray) -> list[Artist]:
        axes, layout, graph = self._axes, self._layout, self._layout.graph
        if layout.cells is not None:
            column, row = layout.cells.T
            image = np.zeros((row.max() + 1, column.max() + 1, 4), np.uint8)
            image[row, column] = 255 * colours
            return [axes.imshow(image, origin="lower", extent=layout.box, interpolation="nearest")]
        # Each half of an edge takes the colour of its own end.
        tails, heads = layout.xy[graph.tails], layout.xy[graph.neighbours]
        halves = list(np.stack([tails, (tails + heads) / 2], axis=1))
        width = float(np.clip(30 / np.sqrt(len(halves) + 1), 0.3, 3))
        x, y = layout.xy.T
        return [
            axes.add_collection(
                LineCollection(halves, colors=colours[graph.tails], linewidths=width)
            ),
            axes.scatter(x, y, s=min(50, 8000 / len(graph)), c=colours, linewidths=0, zorder=2),
        ]


def height_for(layout: Layout, width: float) -> float:
    left, right, bottom, top = layout.view
    return width * float(np.clip((top - bottom) / (right - left), 0.25, 1.3))


def caption(layout: Layout, state: State) -> str:
    return "" if state.cost is None else f"{state.cost:.2f} {layout.stored.unit}".rstrip()
