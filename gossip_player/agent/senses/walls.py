"""The map's walls around the robot, and the pose from which a scan fits them best."""

import math
from functools import lru_cache

import numpy as np

from gossip_player.agent.senses.scan import Sweep, thinned
from gossip_player.base.arrays import Floats, Mask, Points
from gossip_player.base.pose import Pose
from gossip_player.coverage.cells.grid import Floor

# Radii.
STEP = 0.25  # between the points at which distances to the walls are kept
ON_A_WALL = 0.6
SHIFT = 1.5  # the largest error of the pose that is mended

TURN = math.radians(12)  # and of its heading
RELUCTANCE = 0.02  # to move the pose: along a bare corridor every place fits alike
MAX_MATCHED = 80  # points
LOST = 0.2  # beams through walls, for each that ends on one, at which the pose cannot be right


class Walls:
    """Answers for points within `reach` of where it was last told to `centre_on`."""

    def __init__(self, floor: Floor, radius: float, reach: float) -> None:
        self._floor, self._radius, self._reach, self._step = floor, radius, reach, STEP * radius
        self._patch = lru_cache(maxsize=12)(self._measure)
        self._corner, self._gaps = 0j, np.zeros((1, 1))

    def centre_on(self, place: complex) -> None:
        tile = round(place.real / self._reach), round(place.imag / self._reach)
        self._corner, self._gaps = self._patch(*tile)

    def _measure(self, across: int, up: int) -> tuple[complex, Floats]:
        from scipy.ndimage import distance_transform_edt

        half = 1.5 * self._reach + 2 * SHIFT * self._radius
        corner = complex(across, up) * self._reach - complex(half, half)
        offsets = np.arange(0, 2 * half, self._step) + self._step / 2
        xy = np.stack(np.meshgrid(corner.real + offsets, corner.imag + offsets), -1)
        squares = np.floor(self._floor.in_squares(xy)).astype(int)
        inside = squares.clip(0, np.array(self._floor.free.shape[::-1]) - 1)
        free = self._floor.free[inside[..., 1], inside[..., 0]] & (inside == squares).all(-1)
        if free.all() or not free.any():
            return corner, np.full(free.shape, half if free.any() else -half)
        steps = np.where(
            free, distance_transform_edt(free) - 0.5, 0.5 - distance_transform_edt(~free)
        )
        return corner, steps * self._step

    def gaps(self, points: Points) -> Floats:
        """To the nearest face of a wall; negative inside one."""
        steps, last = (points - self._corner) / self._step, len(self._gaps) - 1
        rows, columns = (part.astype(np.intp).clip(0, last) for part in (steps.imag, steps.real))
        gaps: Floats = self._gaps[rows, columns]
        return gaps

    def explain(self, points: Points) -> Mask:
        return self.gaps(points) < ON_A_WALL * self._radius

    def fit(self, sweep: Sweep, pose: Pose) -> Pose | None:
        """The best of the nearby poses; None if a better one may lie beyond them."""
        here = complex(pose.x, pose.y)
        points = thinned(sweep.hits[sweep.real], self._radius / 2) - here
        if not len(points):
            return pose
        points = points[:: math.ceil(len(points) / MAX_MATCHED)]
        shift, turn, span = 0j, 0.0, 1.0
        for count in (7, 5, 3):
            steps = np.linspace(-span, span, count)
            shifts = shift + SHIFT * self._radius * (steps + 1j * steps[:, None]).ravel()
            turns = turn + TURN * steps
            placed = here + shifts[:, None, None] + np.exp(1j * turns)[:, None] * points
            misfit = np.minimum(np.abs(self.gaps(placed)) / self._radius, ON_A_WALL).mean(-1)
            misfit += RELUCTANCE * (np.abs(shifts)[:, None] / self._radius + np.abs(turns) / TURN)
            best = np.unravel_index(misfit.argmin(), misfit.shape)
            shift, turn, span = complex(shifts[best[0]]), float(turns[best[1]]), span / count
        if (
            max(abs(turn) / TURN, max(abs(shift.real), abs(shift.imag)) / (SHIFT * self._radius))
            > 1
        ):
            return None
        return Pose(pose.x + shift.real, pose.y + shift.imag, pose.yaw + turn)

    def contradict(self, sweep: Sweep) -> bool:
        """An obstacle can only shorten a beam, so beams through walls mean a wrong pose."""
        some = slice(None, None, math.ceil(len(sweep.ranges) / MAX_MATCHED))
        lengths = np.arange(0, self._reach, self._step)
        in_wall = self.gaps(sweep.source + sweep.directions[some, None] * lengths) < 0
        on_the_way = lengths < sweep.ranges[some, None] - SHIFT * self._radius
        on_a_wall = sweep.real[some] & (
            np.abs(self.gaps(sweep.hits[some])) < ON_A_WALL * self._radius
        )
        # By length, or the many short beams to a wall beside the robot would outvote the rest.
        ranges = sweep.ranges[some]
        through = ranges[(in_wall & on_the_way).any(1)].sum()
        return bool(through > LOST * ranges[on_a_wall].sum() + self._reach)
