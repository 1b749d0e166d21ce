"""The outline of a model's body as line segments, which is all that Stage collides with."""

import math

import numpy as np

from gossip_player.base.arrays import Floats, Mask
from gossip_player.base.pose import Pose

# Rows of x1, y1, x2, y2.
Segments = Floats


def of_polygon(points: Floats) -> Segments:
    return np.hstack([points, np.roll(points, -1, axis=0)])


def of_box(width: float, height: float) -> Segments:
    return of_polygon(np.array([[0, 0], [width, 0], [width, height], [0, height]], float))


def of_pixels(solid: Mask) -> Segments:
    """Borders between solid and empty pixels, joined into straight runs, in pixel units."""
    return np.vstack([_horizontal_runs(solid), _horizontal_runs(solid.T)[:, [1, 0, 3, 2]]])


def _horizontal_runs(solid: Mask) -> Segments:
    padded = np.pad(solid, 1)
    border = padded[1:] != padded[:-1]
    rows, columns = np.nonzero(border[:, 1:] != border[:, :-1])
    return np.column_stack([columns[::2], rows[::2], columns[1::2], rows[1::2]]).astype(float)


def fitted(parts: list[Segments], length: float, width: float) -> list[Segments]:
    """Stretched and moved so that their common bounding box is this size, centred on zero."""
    points = np.vstack(parts).reshape(-1, 2)
    low, high = points.min(0), points.max(0)
    scale = np.array([length, width]) / np.maximum(high - low, 1e-12)
    return [(part - np.tile((low + high) / 2, 2)) * np.tile(scale, 2) for part in parts]


def moved(segments: Segments, pose: Pose) -> Segments:
    cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
    points = segments.reshape(-1, 2) @ np.array([[cos, sin], [-sin, cos]]) + (pose.x, pose.y)
    turned: Segments = points.reshape(-1, 4)
    return turned
