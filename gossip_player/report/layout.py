"""Where a run's vertices go on paper."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError
from gossip_player.base.files import read_image
from gossip_player.coverage.graph import Graph
from gossip_player.coverage.grid import MAX_CELLS, Floor
from gossip_player.maps.georeference import WGS84, Georeference
from gossip_player.record import schema
from gossip_player.record.schema import StoredGraph

METRES_A_DEGREE = 111_195.0
LANDMARKS = 40

Box = tuple[float, float, float, float]  # left, right, bottom, top


@dataclass(frozen=True, eq=False)
class Layout:
    """A turned floor plan is drawn upright, and longitude and latitude as metres."""

    folder: Path
    stored: StoredGraph

    @cached_property
    def graph(self) -> Graph:
        stored = self.stored
        try:
            return Graph.from_edges(len(stored.phi), stored.edges, stored.phi, stored.xy)
        except InputError as error:
            raise InputError(f"{self.folder / schema.GRAPH}: {error}") from None

    @cached_property
    def floor(self) -> Floor | None:
        if (walls := self.stored.walls) is None:
            return None
        free = read_image(self.folder / schema.WALLS)[..., 0] > 127
        return Floor(free, walls.resolution, walls.origin, walls.yaw)

    @cached_property
    def georeference(self) -> Georeference | None:
        crs = self.stored.crs or (WGS84 if self.stored.geographic else None)
        name = str(self.folder / schema.GRAPH)
        return None if crs is None else Georeference(name, crs, self.stored.centre)

    def project(self, points: Floats) -> Floats:
        if self.stored.geographic and self.graph.xy is not None:
            middle = self.graph.xy[0]
            squeeze = np.array([math.cos(math.radians(middle[1])), 1.0])
            away = points - middle
            away -= 360 * np.round(away / 360)  # the short way over the antimeridian
            projected: Floats = away * squeeze * METRES_A_DEGREE
            return projected
        if self.floor is not None and self.floor.yaw:
            return self.floor.in_squares(points) * self.floor.resolution + self.floor.origin
        return points

    @cached_property
    def xy(self) -> Floats:
        return _spread_out(self.graph) if self.graph.xy is None else self.project(self.graph.xy)

    @cached_property
    def cells(self) -> NDArray[np.int64] | None:
        """Each vertex's column and row, if the map is a grid."""
        if self.stored.cell is None:
            return None
        if np.prod(np.ptp(self.xy, axis=0) / self.stored.cell + 1) > 2 * MAX_CELLS:
            raise InputError(f"{self.folder / schema.GRAPH}: xy spans over {MAX_CELLS:,} cells")
        return np.array(np.round((self.xy - self.xy.min(0)) / self.stored.cell), np.int64)

    @cached_property
    def box(self) -> Box:
        """What the vertices cover."""
        margin = (self.stored.cell or 0.08 * float(np.ptp(self.xy, axis=0).max()) or 1.0) / 2
        (left, bottom), (right, top) = (
            (self.xy.min(0) - margin).tolist(),
            (self.xy.max(0) + margin).tolist(),
        )
        return left, right, bottom, top

    @cached_property
    def floor_box(self) -> Box:
        if self.floor is None:
            return self.box
        (left, bottom), (rows, columns) = self.floor.origin, self.floor.free.shape
        size = self.floor.resolution
        return left, left + columns * size, bottom, bottom + rows * size

    @cached_property
    def view(self) -> Box:
        """The floor, unless most of it is out of the robots' reach."""
        left, right, bottom, top = self.box
        margin, floor = 0.1 * max(right - left, top - bottom), self.floor_box
        return (
            max(floor[0], left - margin), min(floor[1], right + margin),
            max(floor[2], bottom - margin), min(floor[3], top + margin),
        )  # fmt: skip


def _spread_out(graph: Graph) -> Floats:
    """Coordinates that keep graph distances roughly, by scaling from landmarks."""
    landmarks = np.unique(np.linspace(0, len(graph) - 1, LANDMARKS).astype(int)).tolist()
    squared = np.nan_to_num([graph.distances_from(vertex) for vertex in landmarks], posinf=0).T ** 2
    squared -= squared.mean(0)
    squared -= squared.mean(1, keepdims=True)
    axes, weights, _ = np.linalg.svd(squared, full_matrices=False)
    return np.pad(axes * np.sqrt(weights), ((0, 0), (0, 1)))[:, :2]
