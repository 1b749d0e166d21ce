"""The numbers and message bodies of the Player interfaces in use. Metres and radians."""

from enum import IntEnum
from typing import Any, NamedTuple

from numpy.typing import NDArray

DEFAULT_PORT = 6665


class Interface(IntEnum):
    PLAYER = 1
    POSITION2D = 4
    LASER = 6
    LOCALIZE = 25
    SIMULATION = 31
    MAP = 42
    RANGER = 62


# Message types.
DATA, CMD, REQ, ACK, SYNCH, NACK = 1, 2, 3, 4, 5, 6
OPEN_MODE, CLOSE_MODE, ERROR_MODE = 1, 2, 3
PUSH, PULL = 1, 2
ACCEPT, REPLACE, IGNORE = 0, 1, 2

# Subtypes, by interface.
DEVLIST, DRIVERINFO, DEV, REQUEST_DATA, DATAMODE, ADD_REPLACE_RULE = 1, 2, 3, 4, 5, 10
SYNCH_OK = 1
POSITION_STATE = 1
POSITION_GEOM, MOTOR_POWER, POSITION_MODE, SET_ODOM, RESET_ODOM = 1, 2, 4, 5, 6
CMD_VEL, CMD_POS, CMD_CAR, CMD_VEL_HEAD = 1, 2, 3, 4
LASER_SCAN, LASER_SCANPOSE = 1, 2
LASER_GEOM, LASER_SET_CONFIG, LASER_CONFIG, LASER_ID = 1, 2, 3, 5
RANGER_RANGES, RANGER_INTENSITIES = 1, 3
RANGER_GEOM, RANGER_POWER, RANGER_SEND_INTENSITIES, RANGER_SET_CONFIG, RANGER_CONFIG = 1, 2, 3, 4, 5
HYPOTHESES = 1
SET_POSE, GET_PARTICLES = 1, 2
MAP_INFO, MAP_DATA = 1, 2
GET_POSE2D, SET_POSE2D, GET_POSE3D, SET_POSE3D, GET_PROPERTY, SET_PROPERTY = 1, 2, 3, 4, 5, 6

Numbers = tuple[float, ...]
Table = NDArray[Any]


class DeviceList(NamedTuple):
    devices: Table  # rows of host, port, interface, index


class DriverInfo(NamedTuple):
    address: tuple[int, ...]
    driver: bytes = b""


class Subscription(NamedTuple):
    address: tuple[int, ...]
    access: int
    driver: bytes = b""


class Setting(NamedTuple):
    """One number: a data mode, something on or off, or a serial number."""

    value: int


class ReplaceRule(NamedTuple):
    """-1 matches anything."""

    interface: int
    device: int
    type: int
    subtype: int
    action: int


class PositionState(NamedTuple):
    pose: Numbers
    velocity: Numbers
    stall: int


class VelocityCommand(NamedTuple):
    velocity: Numbers
    motors: int


class PoseCommand(NamedTuple):
    pose: Numbers
    velocity: Numbers
    motors: int


class CarCommand(NamedTuple):
    speed: float
    angle: float


class HeadingCommand(NamedTuple):
    speed: float
    heading: float


class Odometry(NamedTuple):
    pose: Numbers


class Geometry(NamedTuple):
    pose: Numbers  # x, y, z, roll, pitch, yaw
    size: Numbers  # width, length, height


class Scan(NamedTuple):
    min_angle: float
    max_angle: float
    resolution: float
    max_range: float
    ranges: Table
    intensities: bytes
    id: int


class ScanWithPose(NamedTuple):
    min_angle: float
    max_angle: float
    resolution: float
    max_range: float
    ranges: Table
    intensities: bytes
    id: int
    pose: Numbers


class LaserConfig(NamedTuple):
    min_angle: float
    max_angle: float
    resolution: float
    max_range: float
    range_resolution: float
    intensity: int
    frequency: float


class Readings(NamedTuple):
    """A ranger's ranges or intensities."""

    values: Table


class RangerGeometry(NamedTuple):
    pose: Numbers
    size: Numbers
    element_poses: Table
    element_sizes: Table


class RangerConfig(NamedTuple):
    min_angle: float
    max_angle: float
    resolution: float
    min_range: float
    max_range: float
    range_resolution: float
    frequency: float


class Hypotheses(NamedTuple):
    pending_count: int
    pending_time: float
    rows: Table  # x, y, yaw, the covariances, weight


class PoseGuess(NamedTuple):
    pose: Numbers
    covariance: Numbers  # xx, yy, aa; from Player 3.1 also xy, ya, xa


class Particles(NamedTuple):
    mean: Numbers
    variance: float
    rows: Table  # x, y, yaw, weight


class MapInfo(NamedTuple):
    resolution: float
    width: int
    height: int
    origin: Numbers


class MapTile(NamedTuple):
    """A reply's cells are compressed with zlib: -1 free, 0 unknown, 1 occupied."""

    column: int
    row: int
    width: int
    height: int
    range_and_cells: tuple[int, bytes]


class ModelPose(NamedTuple):
    name: bytes
    pose: Numbers


class ModelPose3d(NamedTuple):
    name: bytes
    pose: Numbers  # x, y, z, roll, pitch, yaw
    time: float


class ModelProperty(NamedTuple):
    name: bytes
    key: bytes
    element: int
    value: bytes  # as it lies in the simulator's memory


Body = tuple[Any, ...]


def c_string(text: str) -> bytes:
    return text.encode() + b"\0"


def from_c_string(raw: bytes) -> str:
    return raw.partition(b"\0")[0].decode(errors="replace")
