"""Images laid over a floor, and what keep-out zones do to a map."""

import logging
import math
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from gossip_player.base.arrays import Floats, Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.cells.grid import Floor, Grid
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.maps.amounts import share_text
from gossip_player.maps.floors.bitmap import shades_of
from gossip_player.maps.floors.floor_choice import square_metres
from gossip_player.maps.floors.plan import Plan
from gossip_player.maps.floors.ros import read_ros
from gossip_player.maps.gis.files.reader import is_gis_file
from gossip_player.maps.gis.georeference import require_gis_extra
from gossip_player.maps.map import Map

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


def read_keepout(path: Path, plan: Plan | None) -> Layer:
    """1 where robots must not go: polygons, a Nav2 mask's occupied cells, or dark pixels."""
    floor = None if plan is None else plan.floor
    if plan is not None and is_gis_file(path):
        require_gis_extra(path, "reading polygons")
        from gossip_player.maps.gis.overlays.keepout import barred_on_floor

        barred = barred_on_floor(path, plan.floor, plan.georeference)
        area = square_metres(np.count_nonzero(barred & plan.floor.free) * plan.floor.resolution**2)
        log.info("%s: bars %s of floor", path, area)
        return Layer(plan.floor, barred.astype(float))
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


def _check_effect(keepout: Layer | None, name: object, bars_some: bool, bars_all: bool) -> None:
    if bars_all:
        raise InputError(f"{name}: keeps robots out of the whole map")
    if not bars_some:
        cause = "no pixel of it is occupied; check its shades, and any negate or occupied_thresh"
        if keepout is None or is_gis_file(Path(str(name))):
            cause = "its polygons are off the map, or on no road or floor; check its crs"
        elif keepout.values.any():
            cause = "what it marks is off the map or on walls; check its origin and resolution"
        log.warning("%s: bars nothing: %s", name, cause)


def without_keepout(area: Map, keepout: Layer, name: object) -> Map:
    """Of square cells."""
    assert isinstance(area.grid, Grid) and area.floor is not None
    allowed = allowed_cells(area.grid, keepout)
    _check_effect(keepout, name, not allowed.all(), not allowed.any())
    return replace(area, barred=barred_pixels(keepout, area.floor)).keeping(allowed)


def graph_without_keepout(area: Map, path: Path) -> Map:
    """An edge that is barred anywhere goes whole."""
    graph, mask = area.graph, None
    if graph.xy is None:
        raise InputError(f"{path}: this map has no coordinates to lay it over")
    if is_gis_file(path):
        require_gis_extra(path, "reading polygons")
        from gossip_player.maps.gis.overlays.keepout import barred_on_graph

        vertices, edges = barred_on_graph(path, area)
    else:
        mask = read_keepout(path, None)
        vertices = mask.at(graph.xy) > 0
        edges = np.array([_crosses(line, mask) for line in area.shapes.lines()], bool)
    _check_effect(mask, path, bool(vertices.any() or edges.any()), bool(vertices.all()))
    if vertices.any() or edges.any():
        share = share_text(graph.phi[vertices].sum() / graph.phi.sum())
        log.info(
            "%s: bars %d edges and %d vertices, with %s of the importance",
            path, edges.sum(), vertices.sum(), share,
        )  # fmt: skip
    kept = area.shapes.only(~edges)
    graph = Graph.from_edges(
        len(graph), np.column_stack([kept.ends, kept.lengths]), graph.phi, graph.xy
    )
    return replace(area, graph=graph, roads=None if area.roads is None else kept).keeping(~vertices)


def _crosses(line: Floats, mask: Layer) -> bool:
    for a, b in pairwise(line):
        steps = min(math.dist(a, b) / mask.frame.resolution, 1e5)
        if mask.at(np.linspace(a, b, int(2 * steps) + 2)).any():
            return True
    return False
