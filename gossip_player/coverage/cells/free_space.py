"""Where on a floor the centre of a round robot can be, and how it gets about there."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Ints
from gossip_player.coverage.cells.grid import Floor, Grid, Point
from gossip_player.coverage.cells.pixels import spread, wall_gaps

MAX_PIXELS_HALVED = 3_000_000
COMFORT = 1.6  # radii; more room than this makes a place no better


@dataclass(frozen=True, eq=False)
class Room:
    """`points` is a lattice over `floor`, free where the robot fits; `gaps` are their clearances.

    Two points to a pixel's side put one in the middle of every passage, whether its width is odd
    or even. Only very large floors make do with one.
    """

    floor: Floor
    radius: float
    points: Floor
    gaps: NDArray[np.float32]

    @classmethod
    def of(cls, floor: Floor, radius: float) -> "Room":
        density = 2 if floor.free.size <= MAX_PIXELS_HALVED else 1
        gaps = wall_gaps(np.ascontiguousarray(floor.free), density)
        gaps *= floor.resolution / 2
        x, y = floor.in_metres(np.full(2, -0.25 * (density - 1))).tolist()
        fits = (gaps >= radius * (1 - 1e-6)) & (gaps > 0)
        return cls(floor, radius, Floor(fits, floor.resolution / density, (x, y), floor.yaw), gaps)

    @property
    def density(self) -> int:
        return len(self.gaps) // len(self.floor.free)

    def on_pixels(self, labels: Ints) -> Ints:
        """Labels of points, carried to the pixels that the robot's body covers from there."""
        from scipy.ndimage import label

        step, free = self.density, np.ascontiguousarray(self.floor.free)
        pixels = labels[step - 1 :: step, step - 1 :: step].copy()
        for row, column in ((0, 1), (1, 0), (0, 0)) if step > 1 else ():
            np.copyto(pixels, labels[row::step, column::step], where=pixels == 0)
        reach = math.ceil(self.radius / self.floor.resolution)
        spread(pixels, free, reach)
        # A round body leaves corners and niches. They count as its own if they end soon.
        further = pixels.copy()
        spread(further, free, reach + 1)
        niches, count = label(free & (pixels == 0))
        goes_on = np.zeros(count + 1, bool)
        goes_on[niches[free & (further == 0)]] = True
        np.copyto(pixels, further, where=~goes_on[niches])
        return pixels

    def is_clear(self, start: Point, end: Point, radius: float) -> bool:
        """A robot that is too near a wall already need only come no nearer."""
        a, b = self.points.in_squares(np.array([start, end]))
        column, row = np.linspace(a, b, 2 * math.ceil(math.dist(a, b)) + 2).T
        rows, columns = self.gaps.shape
        if min(*a, *b) < 0 or max(a[0], b[0]) >= columns or max(a[1], b[1]) >= rows:
            return False
        gaps = self.gaps[row.astype(int), column.astype(int)]
        needed = min(radius, float(gaps[0]) - self.points.resolution / 2)
        return bool(gaps.min() >= max(needed * (1 - 1e-6), self.points.resolution / 2))

    def way(self, start: Point, end: Point, margin: float) -> list[Point]:
        """The turns of a short way that keeps off the walls, within a margin of the two points."""
        if not (path := self.path(start, end, margin)):
            return []
        turns = [start]
        for point, following in zip(path, [*path[1:], end], strict=True):
            if not self.is_clear(turns[-1], following, self.radius):
                turns.append(point)
        return turns[1:]

    def path(self, start: Point, end: Point, margin: float) -> list[Point]:
        """Every point of the lattice on that way; none if there is no way."""
        ends = self.points.in_squares(np.array([start, end]))[:, ::-1]
        low = np.maximum(ends.min(0) - margin / self.points.resolution, 0).astype(int)
        high = np.maximum(ends.max(0) + margin / self.points.resolution + 1, 0).astype(int)
        window = slice(low[0], high[0]), slice(low[1], high[1])
        if not (nearby := self.points.window(*window)).free.any():
            return []
        grid, comfort = Grid(nearby), max(COMFORT * self.radius, self.points.resolution)
        toll = 1 + 8 * np.maximum(1 - self.gaps[window][nearby.free] / comfort, 0).astype(float)
        graph = grid.graph
        lengths = toll[graph.tails] + toll[graph.neighbours]
        to_end = replace(graph, lengths=lengths, uniform_length=None).distances_from(
            grid.locate(*end)
        )
        if to_end[vertex := grid.locate(*start)] == np.inf:
            return []
        path = [grid.centre(vertex)]
        while to_end[vertex]:
            edges = slice(graph.starts[vertex], graph.starts[vertex + 1])
            onward = graph.neighbours[edges]
            vertex = int(onward[(to_end[onward] + lengths[edges]).argmin()])
            path.append(grid.centre(vertex))
        return path
