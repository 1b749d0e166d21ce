"""playerc's device proxies: each keeps a device's latest data and makes its requests."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gossip_player.player.client.connection import (
    DeviceAddress,
    ProxyInfo,
    Refused,
    playerc_client,
    returns_status,
)
from gossip_player.player.wire import messages as m
from gossip_player.player.wire.messages import Body, Interface
from gossip_player.player.wire.protocol import Header
from gossip_player.player.wire.xdr import WireError

MAP_TILE = 640
MAX_MAP_CELLS = 256_000_000


@dataclass
class player_pose2d_t:
    px: float = 0.0
    py: float = 0.0
    pa: float = 0.0


class Pose2d(NamedTuple):
    px: float
    py: float
    pa: float


class Pose3d(NamedTuple):
    px: float
    py: float
    pz: float
    proll: float
    ppitch: float
    pyaw: float


class Box3d(NamedTuple):
    sw: float
    sl: float
    sh: float


class Point2d(NamedTuple):
    px: float
    py: float


class Point3d(NamedTuple):
    px: float
    py: float
    pz: float


class Hypothesis(NamedTuple):
    mean: Pose2d
    cov: list[float]
    alpha: float


class Particle(NamedTuple):
    pose: list[float]
    weight: float


class Proxy:
    INTERFACE: ClassVar[Interface]
    # Worked out when first read after a message or a reply, since programs index them in loops.
    DERIVED: ClassVar[tuple[str, ...]] = ()

    def __init__(self, client: playerc_client, index: int) -> None:
        self._client, self._index = client, index
        self.info = ProxyInfo(self, DeviceAddress(0, client.port, self.INTERFACE, index))
        client.receivers.setdefault((self.INTERFACE, index), []).append(self._receive)

    @returns_status
    def subscribe(self, access: int) -> None:
        self._set_access(access)

    @returns_status
    def unsubscribe(self) -> None:
        self._set_access(m.CLOSE_MODE)

    def destroy(self) -> None:
        self._client.receivers[self.INTERFACE, self._index].remove(self._receive)

    def _set_access(self, access: int) -> None:
        wanted = m.Subscription((0, 0, self.INTERFACE, self._index), access)
        name = f"{self.INTERFACE.name.lower()}:{self._index}"
        try:
            granted = self._client.fetch(Interface.PLAYER, 0, m.DEV, wanted)
        except Refused:
            raise WireError(f"the server has no device {name}") from None
        if granted.access != access:
            raise WireError(f"the server could not open or close {name}")
        self.info.drivername = m.from_c_string(granted.driver)
        self.info.subscribed = int(access == m.OPEN_MODE)

    def _receive(self, header: Header, body: Body) -> object:
        self._take(header.subtype, body)
        self._forget_derived()
        self.info.fresh, self.info.lasttime, self.info.datatime = 1, self.info.datatime, header.time
        for callback, data in list(self.info.callbacks):
            callback(data)
        return self

    def _forget_derived(self) -> None:
        for name in self.DERIVED:
            vars(self).pop(name, None)

    def _take(self, subtype: int, body: Any) -> None:
        """Interfaces that only answer requests have no data to keep."""

    def _ask(self, subtype: int, body: Body | None = None) -> Any:
        self._forget_derived()
        return self._client.ask(self.INTERFACE, self._index, subtype, body)

    def _fetch(self, subtype: int, body: Body | None = None) -> Any:
        self._forget_derived()
        return self._client.fetch(self.INTERFACE, self._index, subtype, body)

    def _command(self, subtype: int, body: Body) -> None:
        self._client.send(self.INTERFACE, self._index, m.CMD, subtype, body)


def _in_the_plane(geometry: m.Geometry) -> tuple[list[float], list[float]]:
    (x, y, *_, yaw), (width, length, _) = geometry
    return [x, y, yaw], [length, width]


class playerc_position2d(Proxy):
    INTERFACE = Interface.POSITION2D
    px = py = pa = vx = vy = va = 0.0
    stall = 0
    pose: Sequence[float] = (0.0, 0.0, 0.0)
    size: Sequence[float] = (0.0, 0.0)

    def _take(self, subtype: int, body: m.PositionState) -> None:
        (self.px, self.py, self.pa), (self.vx, self.vy, self.va), self.stall = body

    @returns_status
    def get_geom(self) -> None:
        self.pose, self.size = _in_the_plane(self._fetch(m.POSITION_GEOM))

    @returns_status
    def enable(self, enable: int) -> None:
        self._ask(m.MOTOR_POWER, m.Setting(enable))

    @returns_status
    def set_odom(self, ox: float, oy: float, oa: float) -> None:
        self._ask(m.SET_ODOM, m.Odometry((ox, oy, oa)))

    @returns_status
    def set_cmd_vel(self, vx: float, vy: float, va: float, state: int) -> None:
        self._command(m.CMD_VEL, m.VelocityCommand((vx, vy, va), state))

    @returns_status
    def set_cmd_pose(self, gx: float, gy: float, ga: float, state: int) -> None:
        self._command(m.CMD_POS, m.PoseCommand((gx, gy, ga), (0, 0, 0), state))

    @returns_status
    def set_cmd_pose_with_vel(
        self, pos: player_pose2d_t | Pose2d, vel: player_pose2d_t | Pose2d, state: int
    ) -> None:
        goal, velocity = (pos.px, pos.py, pos.pa), (vel.px, vel.py, vel.pa)
        self._command(m.CMD_POS, m.PoseCommand(goal, velocity, state))

    @returns_status
    def set_cmd_vel_head(self, vx: float, vy: float, pa: float, state: int) -> None:
        """The message has no room for `vy` and `state`."""
        self._command(m.CMD_VEL_HEAD, m.HeadingCommand(vx, pa))

    @returns_status
    def set_cmd_car(self, vx: float, a: float) -> None:
        self._command(m.CMD_CAR, m.CarCommand(vx, a))


class playerc_laser(Proxy):
    INTERFACE = Interface.LASER
    DERIVED = "scan", "point"
    scan_count = scan_id = laser_id = intensity_on = 0
    scan_start = scan_res = max_range = range_res = scanning_frequency = 0.0
    ranges: Sequence[float] = ()
    intensity: Sequence[int] = ()
    pose: Sequence[float] = (0.0, 0.0, 0.0)
    robot_pose: Sequence[float] = (0.0, 0.0, 0.0)
    size: Sequence[float] = (0.15, 0.15)

    def _take(self, subtype: int, body: m.Scan | m.ScanWithPose) -> None:
        self.scan_start, self.scan_res = body.min_angle, body.resolution
        self.max_range, self.scan_id = body.max_range, body.id
        self.ranges, self.intensity = body.ranges.tolist(), list(body.intensities)
        self.scan_count = len(self.ranges)
        if isinstance(body, m.ScanWithPose):
            self.robot_pose = list(body.pose)

    @cached_property
    def scan(self) -> list[tuple[float, float]]:
        """Range and bearing of each beam."""
        return [(r, self.scan_start + beam * self.scan_res) for beam, r in enumerate(self.ranges)]

    @cached_property
    def point(self) -> list[Point2d]:
        return [Point2d(r * math.cos(bearing), r * math.sin(bearing)) for r, bearing in self.scan]

    @property
    def min_right(self) -> float:
        return min(self.ranges[: self.scan_count // 2 + 1], default=self.max_range)

    @property
    def min_left(self) -> float:
        return min(self.ranges[self.scan_count // 2 + 1 :], default=self.max_range)

    @returns_status
    def get_geom(self) -> None:
        self.pose, self.size = _in_the_plane(self._fetch(m.LASER_GEOM))

    @returns_status
    def get_config(self, *out_pointers: None) -> None:
        config = self._fetch(m.LASER_CONFIG)
        self.scan_start, _, self.scan_res, self.max_range = config[:4]
        self.range_res, self.intensity_on, self.scanning_frequency = config[4:]

    @returns_status
    def set_config(
        self,
        min_angle: float,
        max_angle: float,
        resolution: float,
        range_res: float,
        intensity: int,
        scanning_frequency: float,
    ) -> None:
        rest = range_res, int(bool(intensity)), scanning_frequency
        config = m.LaserConfig(min_angle, max_angle, resolution, self.max_range, *rest)
        self._ask(m.LASER_SET_CONFIG, config)
        self.scan_start, self.scan_res = min_angle, resolution
        self.range_res, self.intensity_on, self.scanning_frequency = rest

    @returns_status
    def get_id(self) -> None:
        self.laser_id = self._fetch(m.LASER_ID).value


class playerc_ranger(Proxy):
    INTERFACE = Interface.RANGER
    DERIVED = "bearings", "points"
    ranges_count = intensities_count = element_count = 0
    min_angle = max_angle = angular_res = min_range = max_range = range_res = frequency = 0.0
    ranges: Sequence[float] = ()
    intensities: Sequence[float] = ()
    device_pose, device_size = Pose3d(0, 0, 0, 0, 0, 0), Box3d(0, 0, 0)
    element_poses: Sequence[Pose3d] = ()
    element_sizes: Sequence[Box3d] = ()

    def _take(self, subtype: int, body: m.Readings) -> None:
        if subtype == m.RANGER_RANGES:
            self.ranges, self.ranges_count = body.values.tolist(), len(body.values)
        else:
            self.intensities, self.intensities_count = body.values.tolist(), len(body.values)

    @cached_property
    def bearings(self) -> list[float]:
        """As upstream, a scanner's are turned by the device's pose, and its points are not."""
        turn = self.device_pose.pyaw if self.element_count == 1 else 0.0
        return [beam.pyaw + turn for beam in self._beams()]

    @cached_property
    def points(self) -> list[Point3d]:
        return [_end_of(beam, r) for beam, r in zip(self._beams(), self.ranges, strict=False)]

    @property
    def bearings_count(self) -> int:
        return len(self.bearings)

    @property
    def points_count(self) -> int:
        return len(self.points)

    def _beams(self) -> Sequence[Pose3d]:
        """There are none before `get_geom`, and a scanner's need `get_config` too."""
        if self.element_count != 1:
            return self.element_poses[: self.ranges_count]
        turns = (self.min_angle + n * self.angular_res for n in range(self.ranges_count))
        return [Pose3d(0, 0, 0, 0, 0, turn) for turn in turns]

    @returns_status
    def get_geom(self) -> None:
        geometry = self._fetch(m.RANGER_GEOM)
        self.device_pose, self.device_size = Pose3d(*geometry.pose), Box3d(*geometry.size)
        self.element_poses = [Pose3d(*row) for row in geometry.element_poses.tolist()]
        self.element_sizes = [Box3d(*row) for row in geometry.element_sizes.tolist()]
        self.element_count = len(self.element_poses)

    @returns_status
    def get_config(self, *out_pointers: None) -> None:
        self._take_config(self._fetch(m.RANGER_CONFIG))

    @returns_status
    def set_config(
        self,
        min_angle: float,
        max_angle: float,
        angular_res: float,
        min_range: float,
        max_range: float,
        range_res: float,
        frequency: float,
    ) -> None:
        angles, ranges = (min_angle, max_angle, angular_res), (min_range, max_range, range_res)
        wanted = m.RangerConfig(*angles, *ranges, frequency)
        self._take_config(self._ask(m.RANGER_SET_CONFIG, wanted) or wanted)

    @returns_status
    def power_config(self, value: int) -> None:
        self._ask(m.RANGER_POWER, m.Setting(value))

    @returns_status
    def intns_config(self, value: int) -> None:
        self._ask(m.RANGER_SEND_INTENSITIES, m.Setting(value))

    def _take_config(self, config: m.RangerConfig) -> None:
        self.min_angle, self.max_angle, self.angular_res = config[:3]
        self.min_range, self.max_range, self.range_res, self.frequency = config[3:]


def _end_of(beam: Pose3d, length: float) -> Point3d:
    level, rise = length * math.cos(beam.ppitch), length * math.sin(beam.ppitch)
    x, y = level * math.cos(beam.pyaw), level * math.sin(beam.pyaw)
    return Point3d(beam.px + x, beam.py + y, beam.pz + rise)


class playerc_localize(Proxy):
    INTERFACE = Interface.LOCALIZE
    hypoth_count = pending_count = num_particles = 0
    pending_time = variance = 0.0
    hypoths: Sequence[Hypothesis] = ()
    particles: Sequence[Particle] = ()
    mean: Sequence[float] = (0.0, 0.0, 0.0)

    def _take(self, subtype: int, body: m.Hypotheses) -> None:
        self.pending_count, self.pending_time = body.pending_count, body.pending_time
        rows = body.rows.tolist()
        self.hypoths = [Hypothesis(Pose2d(*row[:3]), _six(row[3:-1]), row[-1]) for row in rows]
        self.hypoth_count = len(rows)

    @returns_status
    def set_pose(self, pose: Sequence[float], cov: Sequence[float]) -> None:
        covariance = _six(cov)[: self._client.codec.covariances]
        self._ask(m.SET_POSE, m.PoseGuess(tuple(pose), tuple(covariance)))

    @returns_status
    def get_particles(self) -> None:
        cloud = self._fetch(m.GET_PARTICLES)
        self.mean, self.variance = list(cloud.mean), cloud.variance
        self.particles = [Particle(row[:3], row[3]) for row in cloud.rows.tolist()]
        self.num_particles = len(self.particles)


def _six(covariance: Sequence[float]) -> list[float]:
    """Servers before 3.1 know only the diagonal, which comes first."""
    return [*covariance, 0.0, 0.0, 0.0][:6]


class playerc_map(Proxy):
    INTERFACE = Interface.MAP
    width = height = data_range = 0
    resolution = 0.0
    origin: Sequence[float] = (0.0, 0.0)
    cells: Sequence[int] = ()  # row by row from the bottom: -1 free, 0 unknown, 1 occupied

    @returns_status
    def get_map(self) -> None:
        info = self._fetch(m.MAP_INFO)
        if info.width * info.height > MAX_MAP_CELLS:
            raise WireError(f"the map has more than {MAX_MAP_CELLS:,} cells")
        cells = np.zeros((info.height, info.width), np.int8)
        for row in range(0, info.height, MAP_TILE):
            for column in range(0, info.width, MAP_TILE):
                tile = cells[row : row + MAP_TILE, column : column + MAP_TILE]
                wanted = m.MapTile(column, row, tile.shape[1], tile.shape[0], (0, b""))
                self.data_range, packed = self._fetch(m.MAP_DATA, wanted).range_and_cells
                tile[:] = np.frombuffer(_unpack(packed, tile.size), np.int8).reshape(tile.shape)
        self.resolution, self.width, self.height = info[:3]
        self.origin, self.cells = list(info.origin[:2]), cells.ravel().tolist()


def _unpack(packed: bytes, size: int) -> bytes:
    try:
        cells = zlib.decompressobj().decompress(packed, size)
    except zlib.error:
        cells = packed  # a server built without zlib
    if len(cells) != size:
        raise WireError("a map tile has the wrong number of cells")
    return cells


class playerc_simulation(Proxy):
    INTERFACE = Interface.SIMULATION

    def get_pose2d(self, identifier: str) -> list[float]:
        """[status, x, y, yaw], as upstream's binding returns it."""
        pose = [0.0, 0.0, 0.0]

        @returns_status
        def fetch() -> None:
            pose[:] = self._fetch(m.GET_POSE2D, m.ModelPose(m.c_string(identifier), (0, 0, 0))).pose

        return [fetch(), *pose]

    @returns_status
    def set_pose2d(self, name: str, gx: float, gy: float, ga: float) -> None:
        self._ask(m.SET_POSE2D, m.ModelPose(m.c_string(name), (gx, gy, ga)))

    def get_pose3d(self, identifier: str, *out_pointers: None) -> list[float]:
        """[status, x, y, z, roll, pitch, yaw, time]. Stage gives the time in microseconds."""
        found = [0.0] * 7

        @returns_status
        def fetch() -> None:
            wanted = m.ModelPose3d(m.c_string(identifier), (0,) * 6, 0)
            _, found[:6], found[6] = self._fetch(m.GET_POSE3D, wanted)

        return [fetch(), *found]

    @returns_status
    def set_pose3d(
        self, name: str, gx: float, gy: float, gz: float, groll: float, gpitch: float, gyaw: float
    ) -> None:
        pose = gx, gy, gz, groll, gpitch, gyaw
        self._ask(m.SET_POSE3D, m.ModelPose3d(m.c_string(name), pose, 0))

    @returns_status
    def get_property(self, name: str, property: str, value: Any, value_len: int) -> None:
        """Fills `value`, which is a writable buffer such as an `array.array`."""
        found = self._fetch(m.GET_PROPERTY, _property(name, property, value, value_len)).value
        room = memoryview(value).cast("B")[: min(value_len, len(found))]
        room[:] = found[: len(room)]

    @returns_status
    def set_property(self, name: str, property: str, value: Any, value_len: int) -> None:
        self._ask(m.SET_PROPERTY, _property(name, property, value, value_len))


def _property(name: str, key: str, value: Any, size: int) -> m.ModelProperty:
    raw = memoryview(value).tobytes()[:size].ljust(size, b"\0")
    return m.ModelProperty(m.c_string(name), m.c_string(key), 0, raw)
