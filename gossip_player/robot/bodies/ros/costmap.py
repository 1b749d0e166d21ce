"""Which edges near the robot are closed, by the obstacles in Nav2's global costmap."""

import math

import numpy as np
from scipy import ndimage

from gossip_player.agent.navigation.navigator import Sighting
from gossip_player.agent.senses.passages import Passages
from gossip_player.base.arrays import Points
from gossip_player.coverage.cells.grid import Floor, Tiling
from gossip_player.coverage.graphs.terrain import Edge

# Radii.
NEAR = 12  # further off, the costmap may only remember what has gone
ON_THE_MAP = 1.0  # from a wall, for a mark to be that wall
WIDER_THAN_A_ROBOT = 3.0
BERTH = 1.5  # that an edge needs to open again

PERIOD, STAYS_FOR = 1.0, 15.0  # seconds


class CostmapReader:
    """An obstacle counts if it is not on the map, is too wide for a robot, and stays put."""

    def __init__(self, grid: Tiling, floor: Floor, radius: float) -> None:
        self._grid, self._floor, self._radius = grid, floor, radius
        self._passages = Passages(grid, radius)
        self._gaps = np.asarray(ndimage.distance_transform_edt(floor.free)) * floor.resolution
        self._blocked_since: dict[Edge, float] = {}
        self._read_at = -math.inf

    def read(
        self, now: float, here: complex, costmap: Floor, closed: frozenset[Edge]
    ) -> Sighting | None:
        """`costmap` is free wherever Nav2 has no lethal obstacle."""
        if now < self._read_at + PERIOD:
            return None
        self._read_at, reach = now, NEAR * self._radius
        marks, wide = self._marks(here, costmap, reach + self._grid.side + BERTH * self._radius)
        blocked = self._passages.touching(wide[np.abs(wide - here) < reach], self._radius)
        self._blocked_since = {edge: self._blocked_since.get(edge, now) for edge in blocked}
        lasting = {edge for edge, since in self._blocked_since.items() if now - since >= STAYS_FOR}
        near = {
            e for e in closed if np.abs(self._grid.xy[list(e)] @ (1, 1j) - here).min() < reach / 2
        }
        return Sighting(lasting, near - self._passages.touching(marks, BERTH * self._radius))

    def _marks(self, here: complex, costmap: Floor, reach: float) -> tuple[Points, Points]:
        """Nearby lethal pixels that the map does not explain: all, and those of wide things."""
        column, row = costmap.in_squares(np.array([here.real, here.imag])).astype(int).tolist()
        span = math.ceil(reach / costmap.resolution)
        window = costmap.window(
            *(slice(max(0, at - span), max(0, at + span)) for at in (row, column))
        )
        lethal = ~window.free
        points = window.centres(lethal)
        pixels = self._floor.in_squares(points).astype(int)[:, ::-1]
        gaps = self._gaps[tuple(pixels.clip(0, np.subtract(self._gaps.shape, 1)).T)]
        lethal[lethal.copy()] = strange = gaps > ON_THE_MAP * self._radius
        labels = ndimage.label(lethal, np.ones((3, 3)))[0] if lethal.any() else lethal.astype(int)
        sides = [[cut.stop - cut.start for cut in box] for box in ndimage.find_objects(labels)]
        lengths = np.array([0, *(math.hypot(*side) * costmap.resolution for side in sides)])
        marks = points[strange] @ (1, 1j)
        return marks, marks[lengths[labels[lethal]] > WIDER_THAN_A_ROBOT * self._radius]
