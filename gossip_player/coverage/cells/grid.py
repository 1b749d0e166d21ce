"""An occupancy grid as a graph: free cells are vertices, joined to their four neighbours."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from gossip_player.base.arrays import Floats, Ints, Mask
from gossip_player.base.errors import InputError
from gossip_player.base.pose import Pose
from gossip_player.coverage.graphs.graph import Graph

Point = tuple[float, float]
MAX_CELLS = 16_000_000


@dataclass(frozen=True, eq=False)
class Floor:
    """Square pixels or cells, bottom row first; `origin` is the lower-left corner."""

    free: Mask
    resolution: float
    origin: Point
    yaw: float = 0.0

    def in_squares(self, points: Floats) -> Floats:
        """Map coordinates as columns and rows from the corner, with their fractions."""
        return (points - self.origin) @ self._turn.T / self.resolution

    def in_metres(self, squares: Floats) -> Floats:
        return (squares * self.resolution) @ self._turn + self.origin

    def centres(self, chosen: Mask) -> Floats:
        return self.in_metres((np.argwhere(chosen)[:, ::-1] + 0.5).astype(np.float64))

    @cached_property
    def _turn(self) -> Floats:
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return np.array([[cos, sin], [-sin, cos]])

    def index_of(self, x: float, y: float) -> tuple[int, int] | None:
        """Row and column under a point, or None off the map."""
        across, up, _ = Pose(*self.origin, self.yaw).step_to(Pose(x, y, 0.0))
        row, column = math.floor(up / self.resolution), math.floor(across / self.resolution)
        rows, columns = self.free.shape
        return (row, column) if 0 <= row < rows and 0 <= column < columns else None

    def walls_between(self, start: Point, end: Point) -> int:
        """The stretches of a straight line that are not free."""
        # Nudged, so that the line cannot slip through the corner between two pixels.
        a, b = self.in_squares(np.array([start, end])) + np.array([1e-6, 2.7e-6])
        shares = [np.array([0.0, 1.0])]
        for low, high in zip(a.tolist(), b.tolist(), strict=True):
            lines = np.arange(math.ceil(min(low, high)), max(low, high))
            shares.append((lines - low) / (high - low or 1))
        cuts = np.unique(np.concatenate(shares))
        column, row = (a + np.outer((cuts[:-1] + cuts[1:]) / 2, b - a)).astype(int).T
        return int(np.count_nonzero(np.diff(self.free[row, column].astype(int), prepend=1) < 0))

    def window(self, rows: slice, columns: slice) -> "Floor":
        x, y = self.in_metres(np.array([columns.start, rows.start], float)).tolist()
        return Floor(self.free[rows, columns], self.resolution, (x, y), self.yaw)

    @property
    def area(self) -> float:
        return np.count_nonzero(self.free) * self.resolution**2

    def coarsened(self, cell: float) -> "Floor":
        """Cells centred on the pixels; one is free if every pixel that it touches is."""
        pixels = max(cell / self.resolution, 1e-9)
        counts = [int(side / pixels + 1e-6) for side in self.free.shape]
        if min(counts) < 1:
            raise InputError(f"a cell of {cell:g} m is larger than the map")
        if counts[0] * counts[1] > MAX_CELLS:
            raise InputError(f"cells of {cell:g} m would number more than {MAX_CELLS:,}")
        walls, margins = ~self.free, []
        for axis, count in enumerate(counts):
            margin = int((walls.shape[axis] - count * pixels) / 2 + 1e-6)
            borders = margin + np.arange(count + 1) * pixels
            firsts = np.floor(borders[:-1] + 1e-6).astype(int)
            lasts = np.ceil(borders[1:] - 1e-6).astype(int) - 1
            covered = walls.take(np.arange(lasts[-1] + 1), axis)
            # reduceat stops short of the pixel that a cell shares with the next one.
            walls = np.logical_or.reduceat(covered, firsts, axis) | covered.take(lasts, axis)
            margins.append(margin)
        x, y = self.in_metres(np.array(margins[::-1], float)).tolist()
        return Floor(~walls, cell, (x, y), self.yaw)


def box_around(mask: Mask) -> tuple[slice, slice]:
    """The rows and columns that hold all of a mask, which is not empty."""
    rows, columns = (np.flatnonzero(mask.any(axis)).tolist() for axis in (1, 0))
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


class Tiling(ABC):
    """A floor in pieces, a vertex each."""

    @property
    @abstractmethod
    def frame(self) -> Floor:
        """The squares for which `vertex_of` holds a vertex, or -1."""

    @property
    @abstractmethod
    def side(self) -> float:
        """Of a whole piece."""

    @property
    @abstractmethod
    def vertex_of(self) -> Ints: ...

    @property
    @abstractmethod
    def xy(self) -> Floats: ...

    @property
    @abstractmethod
    def graph(self) -> Graph: ...

    @property
    @abstractmethod
    def leeway(self) -> float:
        """The largest radius for which `is_clear` holds from a vertex to the next."""

    @abstractmethod
    def is_clear(self, start: Point, end: Point, radius: float) -> bool:
        """Whether a disc can slide straight from one point to another."""

    def detour(self, start: Point, end: Point) -> list[Point]:
        """Where to turn between two points of the same or neighbouring vertices."""
        return []

    def lay_bys(self, vertex: int) -> Ints:
        """Where a robot can wait nearby, if at this vertex another could not get past it."""
        return np.empty(0, np.int32)

    def centre(self, vertex: int) -> Point:
        x, y = self.xy[vertex].tolist()
        return x, y

    def locate(self, x: float, y: float, previous: int | None = None) -> int:
        """The vertex a robot is at.

        Off the free cells it is a nearby one on the side of the wall where it was before.
        """
        index = self.frame.index_of(x, y)
        if index is not None and (vertex := int(self.vertex_of[index])) >= 0:
            return vertex
        away = np.hypot(self.xy[:, 0] - x, self.xy[:, 1] - y)
        if previous is None:
            return int(away.argmin())
        near = np.flatnonzero(away <= away.min() + self.side)
        detour = self.graph.distances_from(previous)[near]
        return int(near[(away[near] + detour / 4).argmin()])


@dataclass(frozen=True, eq=False)
class Grid(Tiling):
    """The free cells of a floor, numbered row by row."""

    cells: Floor

    @property
    def frame(self) -> Floor:
        return self.cells

    @property
    def side(self) -> float:
        return self.cells.resolution

    @property
    def leeway(self) -> float:
        return 0.49 * self.side

    @cached_property
    def vertex_of(self) -> Ints:
        numbers = np.full(self.cells.free.shape, -1, np.int32)
        numbers[self.cells.free] = np.arange(np.count_nonzero(self.cells.free))
        return numbers

    @cached_property
    def xy(self) -> Floats:
        return self.cells.centres(self.cells.free).round(9)

    @cached_property
    def graph(self) -> Graph:
        numbers = self.vertex_of
        sides = [(numbers[:, :-1], numbers[:, 1:]), (numbers[:-1], numbers[1:])]
        ends = np.concatenate([np.stack(side, -1).reshape(-1, 2) for side in sides])
        ends = ends[(ends >= 0).all(1)]
        edges = np.column_stack([ends, np.full(len(ends), self.cells.resolution)])
        return Graph.from_edges(len(self.xy), edges, xy=self.xy)

    def keeping(self, vertices: Mask) -> "Grid":
        free = self.cells.free.copy()
        free[self.cells.free] = vertices
        return Grid(replace(self.cells, free=free))

    def is_clear(self, start: Point, end: Point, radius: float) -> bool:
        a, b = self.cells.in_squares(np.array([start, end]))
        reach = radius / self.cells.resolution
        low = np.floor(np.minimum(a, b) - reach).astype(int)
        high = np.floor(np.maximum(a, b) + reach).astype(int)
        rows, columns = self.cells.free.shape
        if low.min() < 0 or high[0] >= columns or high[1] >= rows:
            return False
        window = self.cells.free[low[1] : high[1] + 1, low[0] : high[0] + 1]
        if window.all():
            return True
        walls = np.argwhere(~window)[:, ::-1] + low + 0.5
        along = np.linspace(a, b, math.ceil(10 * math.dist(a, b)) + 2)
        outside = np.maximum(np.abs(along[:, None] - walls) - 0.5, 0)
        return bool(np.hypot(outside[..., 0], outside[..., 1]).min() > reach)
