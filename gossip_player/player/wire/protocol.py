"""Player's TCP protocol without I/O: the banner, framing, and bodies by version."""

import re
import struct
from functools import cache
from typing import Any, NamedTuple

from gossip_player.player.wire import messages as m
from gossip_player.player.wire.messages import ACK, CMD, DATA, NACK, REQ, Body, Interface
from gossip_player.player.wire.xdr import Absent, Array, Fixed, Form, MapCells, Opaque, WireError

BANNER_SIZE = 32
HEADER = struct.Struct(">6IdII")
MAX_BODY = 8 * 2**20  # upstream's own limit

Version = tuple[int, int]
CURRENT: Version = (3, 1)


class Banner(NamedTuple):
    text: str

    @classmethod
    def read(cls, raw: bytes) -> "Banner":
        banner = cls(m.from_c_string(raw))
        if banner.version < (2, 1):
            raise WireError(f"{banner.text!r} is too old; Player 2.1 or later is needed")
        return banner

    @classmethod
    def of_embedded_server(cls, lockstep: bool, sealed: bool = False) -> "Banner":
        kind = "sealed" if sealed else "gossip"
        return cls(f"Player v.3.1.0-{kind}" + ("-lockstep" if lockstep else ""))

    def write(self) -> bytes:
        return self.text.encode().ljust(BANNER_SIZE, b"\0")

    @property
    def version(self) -> Version:
        found = re.match(r"Player v\.([0-9]+)\.([0-9]+)", self.text)
        if not found:
            raise WireError(f"not a Player server: it said {self.text!r}")
        return int(found[1]), int(found[2])

    @property
    def sealed(self) -> bool:
        """Whether everything after the banner is authenticated by the shared secret."""
        return "-sealed" in self.text

    @property
    def lockstep(self) -> bool:
        """Whether the server's clock stands still until every client has asked for data."""
        return self.text.endswith("-lockstep")


class Header(NamedTuple):
    host: int
    port: int
    interface: int
    device: int
    type: int
    subtype: int
    time: float
    sequence: int = 0


def frame(header: Header, body: bytes) -> bytes:
    return HEADER.pack(*header, len(body)) + body


class Framer:
    """Cuts a byte stream into messages."""

    def __init__(self) -> None:
        self._pending = bytearray()

    def feed(self, chunk: bytes) -> list[tuple[Header, bytes]]:
        self._pending += chunk
        pending, complete, at = self._pending, [], 0
        while len(pending) - at >= HEADER.size:
            *fields, size = HEADER.unpack_from(pending, at)
            header = Header(*fields)
            if not DATA <= header.type <= NACK:
                raise WireError(f"{header.type} is not a message type")
            if size > MAX_BODY:
                raise WireError(f"a message of {size} bytes is past the limit of {MAX_BODY}")
            end = at + HEADER.size + size
            if end > len(pending):
                break
            complete.append((header, bytes(pending[end - size : end])))
            at = end
        del pending[:at]
        return complete


# Replies have their request's body, so they are listed under REQ.
BODIES: dict[tuple[int, int, int], type[Any]] = {
    (Interface.PLAYER, REQ, m.DEVLIST): m.DeviceList,
    (Interface.PLAYER, REQ, m.DRIVERINFO): m.DriverInfo,
    (Interface.PLAYER, REQ, m.DEV): m.Subscription,
    (Interface.PLAYER, REQ, m.DATAMODE): m.Setting,
    (Interface.PLAYER, REQ, m.ADD_REPLACE_RULE): m.ReplaceRule,
    (Interface.POSITION2D, DATA, m.POSITION_STATE): m.PositionState,
    (Interface.POSITION2D, CMD, m.CMD_VEL): m.VelocityCommand,
    (Interface.POSITION2D, CMD, m.CMD_POS): m.PoseCommand,
    (Interface.POSITION2D, CMD, m.CMD_CAR): m.CarCommand,
    (Interface.POSITION2D, CMD, m.CMD_VEL_HEAD): m.HeadingCommand,
    (Interface.POSITION2D, REQ, m.POSITION_GEOM): m.Geometry,
    (Interface.POSITION2D, REQ, m.MOTOR_POWER): m.Setting,
    (Interface.POSITION2D, REQ, m.POSITION_MODE): m.Setting,
    (Interface.POSITION2D, REQ, m.SET_ODOM): m.Odometry,
    (Interface.LASER, DATA, m.LASER_SCAN): m.Scan,
    (Interface.LASER, DATA, m.LASER_SCANPOSE): m.ScanWithPose,
    (Interface.LASER, REQ, m.LASER_GEOM): m.Geometry,
    (Interface.LASER, REQ, m.LASER_CONFIG): m.LaserConfig,
    (Interface.LASER, REQ, m.LASER_SET_CONFIG): m.LaserConfig,
    (Interface.LASER, REQ, m.LASER_ID): m.Setting,
    (Interface.RANGER, DATA, m.RANGER_RANGES): m.Readings,
    (Interface.RANGER, DATA, m.RANGER_INTENSITIES): m.Readings,
    (Interface.RANGER, REQ, m.RANGER_GEOM): m.RangerGeometry,
    (Interface.RANGER, REQ, m.RANGER_CONFIG): m.RangerConfig,
    (Interface.RANGER, REQ, m.RANGER_SET_CONFIG): m.RangerConfig,
    (Interface.RANGER, REQ, m.RANGER_POWER): m.Setting,
    (Interface.RANGER, REQ, m.RANGER_SEND_INTENSITIES): m.Setting,
    (Interface.LOCALIZE, DATA, m.HYPOTHESES): m.Hypotheses,
    (Interface.LOCALIZE, REQ, m.SET_POSE): m.PoseGuess,
    (Interface.LOCALIZE, REQ, m.GET_PARTICLES): m.Particles,
    (Interface.MAP, REQ, m.MAP_INFO): m.MapInfo,
    (Interface.MAP, REQ, m.MAP_DATA): m.MapTile,
    (Interface.SIMULATION, REQ, m.GET_POSE2D): m.ModelPose,
    (Interface.SIMULATION, REQ, m.SET_POSE2D): m.ModelPose,
    (Interface.SIMULATION, REQ, m.GET_POSE3D): m.ModelPose3d,
    (Interface.SIMULATION, REQ, m.SET_POSE3D): m.ModelPose3d,
    (Interface.SIMULATION, REQ, m.GET_PROPERTY): m.ModelProperty,
    (Interface.SIMULATION, REQ, m.SET_PROPERTY): m.ModelProperty,
}


class Codec:
    def __init__(self, version: Version = CURRENT) -> None:
        self.covariances = 6 if version >= (3, 1) else 3
        self._layouts = _layouts(version, self.covariances)

    def decode(self, header: Header, raw: bytes) -> Body | None:
        """None for an empty body, and for a kind of message that is not supported."""
        kind = REQ if header.type in (ACK, NACK) else header.type
        body = BODIES.get((header.interface, kind, header.subtype))
        if body is None or not raw:
            return None
        fields, at = [], 0
        try:
            for form in self._layouts[body]:
                value, at = form.read(raw, at)
                fields.append(value)
        except struct.error:
            raise WireError(f"{len(raw)} bytes are too few for a {body.__name__}") from None
        decoded: Body = body(*fields)
        return decoded

    def encode(self, body: Body | None) -> bytes:
        if body is None:
            return b""
        forms = zip(self._layouts[type(body)], body, strict=True)
        return b"".join([form.write(value) for form, value in forms])


@cache
def _layouts(version: Version, covariances: int) -> dict[type[Any], list[Form]]:
    word, signed, single, double = Fixed("I"), Fixed("i"), Fixed("f"), Fixed("d")
    address, triple, pose3d, text = Fixed("4I"), Fixed("3d"), Fixed("6d"), Opaque()
    scan: list[Form] = [single, single, single, single, Array("f4"), Opaque(), word]
    min_range: Form = double if version >= (3, 0) else Absent(0.0)
    return {
        m.DeviceList: [Array("u4", 4)],
        m.DriverInfo: [address, text],
        m.Subscription: [address, word, text],
        m.Setting: [word],
        m.ReplaceRule: [signed, signed, signed, signed, signed],
        m.PositionState: [triple, triple, word],
        m.VelocityCommand: [triple, word],
        m.PoseCommand: [triple, triple, word],
        m.CarCommand: [double, double],
        m.HeadingCommand: [double, double],
        m.Odometry: [triple],
        m.Geometry: [pose3d, triple],
        m.Scan: scan,
        m.ScanWithPose: [*scan, triple],
        m.LaserConfig: [single, single, single, single, single, word, single],
        m.Readings: [Array("f8")],
        m.RangerGeometry: [pose3d, triple, Array("f8", 6), Array("f8", 3)],
        m.RangerConfig: [double, double, double, min_range, double, double, double],
        m.Hypotheses: [word, double, Array("f8", 4 + covariances)],
        m.PoseGuess: [triple, Fixed(f"{covariances}d")],
        m.Particles: [triple, double, Array("f8", 4)],
        m.MapInfo: [single, word, word, triple],
        m.MapTile: [word, word, word, word, MapCells(with_range=version >= (3, 1))],
        m.ModelPose: [text, triple],
        m.ModelPose3d: [text, pose3d, double],
        m.ModelProperty: [text, text, word, Opaque()],
    }
