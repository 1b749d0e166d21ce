"""What is laid over a map: keep-out masks and importance."""

import logging
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gossip_player.base.arrays import Floats, Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.cells.grid import Floor, Grid, Tiling
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.maps.floors.bitmap import shades_of
from gossip_player.maps.floors.ros import read_ros
from gossip_player.maps.graphs.network import number_in, positive_phi
from gossip_player.maps.map import Map
from gossip_player.maps.table import column_name, is_number, read_table, with_decimal_points

log = logging.getLogger(__name__)

MAX_SAMPLES_A_SIDE = 12
SHAPE_TOLERANCE = 0.02


@dataclass(frozen=True)
class Layer:
    """Values on the pixels of `frame`; zero beyond it."""

    frame: Floor
    values: Floats

    @classmethod
    def over(cls, floor: Floor | None, values: Floats, name: object) -> "Layer":
        """An image without a place of its own covers the floor, at any number of pixels."""
        if floor is None:
            raise InputError(f"{name}: an image can only be laid over a floor plan, not a graph")
        down, across = np.divide(floor.free.shape, values.shape)
        if abs(down / across - 1) > SHAPE_TOLERANCE:
            sizes = (f"{shape[1]} x {shape[0]}" for shape in (values.shape, floor.free.shape))
            raise InputError(f"{name}: its proportions are not the map's: {' and '.join(sizes)}")
        frame = replace(
            floor, free=np.ones(values.shape, bool), resolution=floor.resolution * across
        )
        return cls(frame, values)

    def at(self, points: Floats) -> Floats:
        column, row = np.floor(self.frame.in_squares(points)).astype(int).T
        rows, columns = self.values.shape
        inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
        return np.where(
            inside, self.values[row.clip(0, rows - 1), column.clip(0, columns - 1)], 0.0
        )

    def on(self, floor: Floor) -> Floats:
        """At the centres of another floor's pixels."""
        rows, columns = floor.free.shape
        across = np.arange(columns) + 0.5
        lines = (np.column_stack([across, np.full(columns, row + 0.5)]) for row in range(rows))
        return np.array([self.at(floor.in_metres(line)) for line in lines])

    def mean_in_cells(self, grid: Grid) -> Floats:
        samples = math.ceil(grid.cells.resolution / self.frame.resolution - 1e-6)
        steps = (np.arange(samples := min(samples, MAX_SAMPLES_A_SIDE)) + 0.5) / samples
        corners = np.argwhere(grid.cells.free)[:, ::-1]
        total = np.zeros(len(corners))
        for offset in ((x, y) for x in steps for y in steps):
            total += self.at(grid.cells.in_metres(corners + offset))
        return total / samples**2


def read_keepout(path: Path, floor: Floor | None) -> Layer:
    """1 where robots must not go: a Nav2 mask's occupied cells, or an image's dark pixels."""
    if path.suffix.lower() in (".yaml", ".yml"):
        mask = read_ros(path, as_mask=True)
        return Layer(mask.plan.floor, mask.occupied.astype(float))
    shade, opaque = shades_of(path)
    return Layer.over(floor, ((shade <= 127) & opaque).astype(float), path)


def read_importance(path: Path, floor: Floor | None) -> Layer:
    """Brightness, from 0 to 1."""
    shade, opaque = shades_of(path)
    return Layer.over(floor, (shade * opaque).astype(float) / 255, path)


def allowed_cells(grid: Grid, keepout: Layer) -> Mask:
    allowed: Mask = keepout.mean_in_cells(grid) == 0
    # Sampling alone could miss a line much thinner than a cell.
    barred = keepout.frame.centres(keepout.values > 0)
    vertex = Layer(grid.cells, (grid.vertex_of + 1).astype(float)).at(barred).astype(int) - 1
    allowed[vertex[vertex >= 0]] = False
    return allowed


def barred_pixels(keepout: Layer, floor: Floor) -> Mask:
    barred = keepout.on(floor) > 0
    if keepout.frame.resolution < floor.resolution * (1 - 1e-6):  # a line may lie between centres
        column, row = np.floor(floor.in_squares(keepout.frame.centres(keepout.values > 0))).T
        inside = (row >= 0) & (row < len(barred)) & (column >= 0) & (column < barred.shape[1])
        barred[row[inside].astype(int), column[inside].astype(int)] = True
    return barred


def without_barred(floor: Floor, barred: Mask, keepout: Layer, name: object) -> Floor:
    _check_effect(keepout, name, bool(barred[floor.free].any()), bool(barred[floor.free].all()))
    return replace(floor, free=floor.free & ~barred)


def _check_effect(keepout: Layer, name: object, bars_some: bool, bars_all: bool) -> None:
    if bars_all:
        raise InputError(f"{name}: keeps robots out of the whole map")
    if not bars_some:
        cause = (
            "what it marks is off the map or on walls; check its origin and resolution"
            if keepout.values.any()
            else "no pixel of it is occupied; check its shades, and any negate or occupied_thresh"
        )
        log.warning("%s: bars nothing: %s", name, cause)


def without_keepout(area: Map, keepout: Layer, name: object) -> Map:
    graph = area.graph
    if isinstance(area.grid, Grid):
        assert area.floor is not None
        allowed = allowed_cells(area.grid, keepout)
        area = replace(area, barred=barred_pixels(keepout, area.floor))
    elif graph.xy is None:
        raise InputError(f"{name}: this map has no coordinates to lay a mask over")
    else:
        allowed, edges = keepout.at(graph.xy) == 0, []
        for a, b, length in graph.edges():
            steps = min(math.dist(graph.xy[a], graph.xy[b]) / keepout.frame.resolution, 1e5)
            if not keepout.at(np.linspace(graph.xy[a], graph.xy[b], int(2 * steps) + 2)).any():
                edges.append((a, b, length))
        area = replace(area, graph=Graph.from_edges(len(graph), edges, graph.phi, graph.xy))
    changed = not allowed.all() or len(area.graph.lengths) < len(graph.lengths)
    _check_effect(keepout, name, changed, not allowed.any())
    return area.keeping(allowed)


def with_importance(area: Map, phi: Any) -> Map:
    """`phi` is an image, a CSV of vertices and weights, or an array shaped like the map."""
    name = str(phi) if isinstance(phi, Path) else "phi"
    if isinstance(phi, Path) and phi.suffix.lower() in (".csv", ".tsv"):
        weights = _listed_weights(phi, area)
    elif isinstance(phi, Path) or (area.grid is not None and np.ndim(phi) == 2):
        if isinstance(phi, Path):
            layer = read_importance(phi, area.floor)
        else:
            layer = Layer.over(area.floor, np.asarray(phi, float)[::-1], name)
        assert area.grid is not None
        weights = _weights_in(area.grid, layer)
    elif area.grid is None and np.shape(phi) == (len(area.graph),):
        weights = np.asarray(phi, float)
    else:
        wanted = (
            "the grid's shape" if area.grid else f"one value for each of {len(area.graph)} vertices"
        )
        raise InputError(f"phi must have {wanted}")
    return replace(area, graph=replace(area.graph, phi=positive_phi(weights, name)))


def _weights_in(cells: Tiling, layer: Layer) -> Floats:
    if isinstance(cells, Grid):
        return layer.mean_in_cells(cells)
    owned, count = cells.frame.free, len(cells.graph)
    sums = np.bincount(cells.vertex_of[owned], layer.on(cells.frame)[owned], count)
    return np.asarray(sums * (cells.frame.resolution / cells.side) ** 2, np.float64)


def _listed_weights(path: Path, area: Map) -> Floats:
    if area.labels is None:
        raise InputError(f"{path}: a floor plan's cells have no names; give an image")
    rows = read_table(path)
    names = [column_name(cell) for cell in rows[0].cells]
    column = next((names.index(n) for n in ("phi", "importance", "weight") if n in names), 1)
    key = next((names.index(n) for n in ("id", "vertex", "node") if n in names), 0)
    rows = rows if is_number(rows[0].cells[column]) else rows[1:]
    with_decimal_points(rows, column)
    weights = {cells[key]: number_in(cells[column], place, "a weight") for place, cells in rows}
    if (missing := next((name for name in area.labels if name not in weights), None)) is not None:
        raise InputError(f"{path}: has no weight for vertex {missing!r}")
    for gone, kept in area.merged.items():
        weights[kept] += weights.get(gone, 0.0)
    return np.array([weights[name] for name in area.labels])
