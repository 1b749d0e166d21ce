"""A PNG of the first and last partition above the cost curves."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure

from gossip_player.base.files import read_image
from gossip_player.record import schema
from gossip_player.record.reader import Run
from gossip_player.record.writer import writing
from gossip_player.report.colours import colour_robots
from gossip_player.report.history import History, Snapshot, history_of

WIDTH = 11.0  # inches
WALL, FLOOR = (0.25, 0.25, 0.27), (0.93, 0.93, 0.93)


def draw_picture(run: Run, path: Path) -> None:
    history = history_of(run)
    edges = np.array([edge[:2] for edge in run.graph.edges], np.int32).reshape(-1, 2)
    colours = colour_robots(edges, [history.first.owner, history.last.owner])
    across, down = np.ptp(np.array(run.graph.xy), axis=0) + (run.graph.cell or 0)
    map_height = float(np.clip(WIDTH / 2 * down / across, 1.5, 7))
    figure = Figure(figsize=(WIDTH, map_height + 3.2), layout="constrained")
    (before, after), (total, each) = figure.subplots(2, 2, height_ratios=[map_height, 2.6])
    converged = run.result is not None and run.result.converged
    for axes, snapshot, name in (
        (before, history.first, "Start"),
        (after, history.last, "Converged" if converged else "Last, not converged"),
    ):
        _draw_partition(axes, run, snapshot, colours)
        axes.set_title(f"{name}: {snapshot.cost:.2f} m")
    _draw_costs(total, each, history, colours)
    with writing(path):
        figure.savefig(path, dpi=110)


def _draw_partition(axes: Axes, run: Run, snapshot: Snapshot, colours: dict[int, str]) -> None:
    graph, xy = run.graph, np.array(run.graph.xy)
    assert graph.walls is not None and graph.cell is not None
    free = read_image(run.folder / schema.WALLS)[..., :1] > 127
    (left, bottom), (rows, columns, _) = graph.walls.origin, free.shape
    right, top = left + columns * graph.walls.resolution, bottom + rows * graph.walls.resolution
    axes.imshow(np.where(free, FLOOR, WALL), origin="lower", extent=(left, right, bottom, top))

    low, high = xy.min(0) - graph.cell / 2, xy.max(0) + graph.cell / 2
    column, row = ((xy - low) // graph.cell).astype(int).T
    cells = np.zeros((row.max() + 1, column.max() + 1, 4))
    palette = to_rgba_array([colours.get(robot, "white") for robot in range(max(colours) + 1)])
    cells[row, column] = palette[snapshot.owner]
    extent = low[0], high[0], low[1], high[1]
    axes.imshow(cells, origin="lower", extent=extent, interpolation="nearest")

    size = min(60.0, 900 / len(colours))
    places = np.array([place[:2] for place in snapshot.places if place]).reshape(-1, 2)
    axes.scatter(
        places[:, 0], places[:, 1], s=2 * size, c="white", edgecolors="black", linewidths=0.7
    )
    x, y = xy[list(snapshot.centroids.values())].T
    axes.scatter(x, y, s=size / 2, c="black", marker="x")
    axes.set(xlim=(left, right), ylim=(bottom, top), xlabel="metres; o robot, x centroid")


def _draw_costs(total: Axes, each: Axes, history: History, colours: dict[int, str]) -> None:
    times, costs = history.total
    total.step(np.array(times) / 60, costs, where="post", color="black")
    total.set(xlabel="minutes", ylabel="expected distance to a task (m)")
    for robot, (times, costs) in history.by_robot.items():
        each.step(np.array(times) / 60, costs, where="post", color=colours[robot], linewidth=1)
    each.set(xlabel="minutes", ylabel="each robot's cost, H_one (m)", yscale="symlog")
    for axes in (total, each):
        axes.grid(alpha=0.3)
        axes.margins(x=0)
