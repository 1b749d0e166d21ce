"""Where every body of a world is, what it touches, and what a beam hits."""

import math
from dataclasses import dataclass

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player.files.outline import Segments, moved
from gossip_player.player.files.world import Model, World
from gossip_player.server import geometry as g

GROUP_SIZE = 32
MAX_SUBSTEPS = 64


@dataclass
class Body:
    """A top-level model with everything it carries."""

    number: int
    model: Model
    pose: Pose
    first_group: int
    end_group: int


class Space:
    def __init__(self, world: World) -> None:
        self.bodies: list[Body] = []
        self._local, self._groups = np.empty((0, 4)), np.empty((0, g.COLUMNS))
        self.add(world.models)
        g.place_freely(self._local, self._placed, self._groups, 0, 0, *ORIGIN)  # compile it now

    def add(self, models: list[Model]) -> None:
        parts: list[Segments] = []
        rows: list[list[float]] = self._groups.tolist()
        for number, top in enumerate(models, len(self.bodies)):
            first_group = len(rows)
            for model, pose in top.family(ORIGIN):
                for block in model.blocks:
                    for part in _compact_groups(moved(block.segments, pose.then(model.origin))):
                        first = rows[-1][g.END] if rows else 0
                        rows.append(
                            [
                                first,
                                first + len(part),
                                number,
                                0,
                                0,
                                0,
                                0,
                                model.z + block.bottom,
                                model.z + block.top,
                                model.is_obstacle,
                                model.ranger_return,
                                top.drive is not None,
                            ]
                        )
                        parts.append(part)
            self.bodies.append(Body(number, top, top.pose, first_group, len(rows)))
        self._local = np.ascontiguousarray(np.vstack([self._local, *parts]))
        self._placed = self._local.copy()
        self._groups = np.array(rows, float).reshape(-1, g.COLUMNS)
        for body in self.bodies:
            self.put(body, body.pose)

    def put(self, body: Body, pose: Pose) -> None:
        g.place(self._local, self._placed, self._groups, body.first_group, body.end_group, *pose)
        body.pose = pose

    def _put_freely(self, body: Body, pose: Pose) -> bool:
        body.pose, (x, y, yaw) = pose, pose
        first, end = body.first_group, body.end_group
        return g.place_freely(self._local, self._placed, self._groups, first, end, x, y, yaw)

    def move(self, body: Body, step: Pose) -> bool:
        """Take a step in the body's own frame, or stay put if that would hit something."""
        start = body.pose
        stride = max(min(body.model.size[:2]) / 2, 1e-3)  # so that no wall is jumped
        parts = min(MAX_SUBSTEPS, int(math.hypot(step.x, step.y) / stride) + 1)
        for part in range(1, parts + 1):
            share = part / parts
            taken = step if share == 1 else Pose(step.x * share, step.y * share, step.yaw * share)
            if not self._put_freely(body, start.then(taken)):
                self.put(body, start)
                return False
        return True

    def _touched(self, body: Body) -> int:
        return g.touched_body(self._placed, self._groups, body.first_group, body.end_group)

    def obstacle_at(self, body: Body) -> Model | None:
        """What a body touches, or stands wholly inside."""
        if (touched := self._touched(body)) >= 0:
            return self.bodies[touched].model
        for other in self.bodies:
            model, pixels = other.model, other.model.pixels
            if (
                other is body
                or pixels is None
                or not (model.is_obstacle and body.model.is_obstacle)
            ):
                continue
            x, y, _ = other.pose.then(model.origin).step_to(body.pose)
            length, width, _ = model.size
            [drawn] = (block for block in model.blocks if block.shape == "bitmap")
            above = body.model.z - model.z
            level = drawn.bottom <= above + body.model.size[2] and above <= drawn.top
            if level and abs(x) < length / 2 and abs(y) < width / 2:
                row = min(int((y / width + 0.5) * pixels.shape[0]), pixels.shape[0] - 1)
                column = min(int((x / length + 0.5) * pixels.shape[1]), pixels.shape[1] - 1)
                if pixels[row, column]:
                    return model
        return None

    def cast(
        self,
        body: Body,
        first_beam: Pose,
        z: float,
        spacing: float,
        directions: Floats,
        reach: float,
    ) -> Floats:
        """Ranges and reflections of a fan of beams from a sensor on `body`."""
        out, (x, y, yaw) = np.empty(directions.shape), first_beam
        g.cast_fan(
            self._placed, self._groups, body.number, x, y, z, yaw, spacing, directions, reach, out
        )
        return out


def _compact_groups(segments: Segments) -> list[Segments]:
    if len(segments) <= GROUP_SIZE:
        return [segments]
    middles = segments[:, :2] + segments[:, 2:]
    ordered = segments[np.argsort(middles[:, np.ptp(middles, axis=0).argmax()], kind="stable")]
    half = len(segments) // 2
    return _compact_groups(ordered[:half]) + _compact_groups(ordered[half:])
