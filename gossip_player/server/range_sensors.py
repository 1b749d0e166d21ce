"""A Stage ranger model: a laser, or a ring of single beams."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player.files.world import Model, Sensor, World
from gossip_player.player.wire import messages as m
from gossip_player.server.devices import Ranger, Sweep, Unsupported
from gossip_player.server.space import Body, Space


class Fan:
    """One sensor's beams. In a ranger of several sensors, each gives only its first."""

    def __init__(self, sensor: Sensor, model: Model, mount: Pose, alone: bool) -> None:
        self.sensor, self.z = sensor, model.z + sensor.z
        self.spacing = sensor.fov / max(sensor.samples - 1, 1)
        start = -sensor.fov / 2 if sensor.samples > 1 else 0.0
        turns = np.arange(sensor.samples if alone else 1) * self.spacing
        self.bearings, self.directions = start + turns, np.array([np.cos(turns), np.sin(turns)])
        self.mount = mount.then(model.origin).then(sensor.pose)
        self.first_beam = self.mount.then(Pose(0, 0, start))


class RangeSensors(Ranger):
    def __init__(
        self, world: World, space: Space, body: Body, model: Model, rng: np.random.Generator
    ) -> None:
        super().__init__()
        self._space, self._body, self._rng = space, body, rng
        mount = next(pose for part, pose in body.model.family(ORIGIN) if part is model)
        self._fans = [Fan(s, model, mount, len(model.sensors) == 1) for s in model.sensors]
        self._readings: Floats | None = None
        first = model.sensors[0]
        self.sweep = Sweep(
            np.concatenate([fan.bearings + fan.mount.yaw for fan in self._fans]),
            min(sensor.max_range for sensor in model.sensors),
            np.array([complex(*fan.mount[:2]) for fan in self._fans for _ in fan.bearings]),
        )
        self.config = m.RangerConfig(
            -first.fov / 2,
            first.fov / 2,
            first.fov / first.samples,
            first.min_range,
            first.max_range,
            world.resolution,
            1 / world.step,
        )
        self.geometry = m.RangerGeometry(
            (model.pose.x, model.pose.y, 0, 0, 0, model.pose.yaw),
            (model.size[1], model.size[0], 0),
            np.array([(*s.pose[:2], s.z - s.size[2] / 2, 0, 0, s.pose.yaw) for s in model.sensors]),
            np.array([s.size for s in model.sensors]),
        )
        self._warn_if_too_high(model)
        self._read()  # compile before the clock runs

    def _warn_if_too_high(self, ranger: Model) -> None:
        for other in self._space.bodies:
            if other is not self._body and other.model.drive and other.model.top < self._fans[0].z:
                ranger.section.leniency.warn(
                    ranger.place,
                    "this ranger sees other robots here, but in upstream Stage it would look "
                    "over them; lower its pose",
                )
                return

    def sense(self) -> None:
        self._readings = None

    def _read(self) -> Floats:
        """Scans are cast only when somebody looks: a waiting robot costs nothing."""
        if self._readings is None:
            scans = [self._cast(fan) for fan in self._fans]
            self._readings = scans[0] if len(scans) == 1 else np.hstack(scans)
        return self._readings

    def _cast(self, fan: Fan) -> Floats:
        reach, (variance, share, wobble) = fan.sensor.max_range, fan.sensor.noise
        start = self._body.pose.then(fan.first_beam)
        if wobble:
            start = start.then(Pose(0, 0, fan.spacing * wobble * self._rng.uniform(-0.5, 0.5)))
        out = self._space.cast(self._body, start, fan.z, fan.spacing, fan.directions, reach)
        if variance or share:
            hits = out[0] < reach
            ranges = out[0, hits] * (1 + self._rng.uniform(-share, share, hits.sum()))
            out[0, hits] = np.clip(self._rng.normal(ranges, math.sqrt(variance)), 0, reach)
        return out

    def ranges(self) -> Floats:
        ranges: Floats = self._read()[0]
        return ranges

    def intensities(self) -> Floats:
        intensities: Floats = self._read()[1]
        return intensities

    def data(self) -> Sequence[tuple[int, m.Body]]:
        return [
            (m.RANGER_RANGES, m.Readings(self.ranges())),
            (m.RANGER_INTENSITIES, m.Readings(self.intensities())),
        ]

    def request(self, subtype: int, body: Any) -> m.Body | None:
        if subtype not in (m.RANGER_GEOM, m.RANGER_CONFIG):
            raise Unsupported
        return self.geometry if subtype == m.RANGER_GEOM else self.config
