"""What the server expects of a device, and the kinds that one driver can require of another."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats
from gossip_player.base.pose import Pose
from gossip_player.player.wire import messages as m
from gossip_player.player.wire.messages import Body, Interface

MAX_VALUE = 1e9


def is_sane(numbers: Any) -> bool:
    """For nested tuples from a client: one NaN would spread through the whole world."""
    if isinstance(numbers, tuple):
        return all(map(is_sane, numbers))
    return bool(abs(numbers) <= MAX_VALUE)


class Unsupported(Exception):
    """The request gets a NACK."""


class Device:
    """As upstream, a device runs only while a client, or a running device, uses it."""

    INTERFACE: ClassVar[Interface]
    STREAMS: ClassVar[bool] = True  # whether it has data at every step

    def __init__(self, *needs: "Device") -> None:
        self._needs = needs
        self.users = 0

    def acquire(self) -> None:
        self.users += 1
        if self.users == 1:
            for device in self._needs:
                device.acquire()
            self.start()

    def release(self) -> None:
        self.users -= 1
        if self.users == 0:
            self.stop()
            for device in self._needs:
                device.release()

    def start(self) -> None:
        """The first user has come."""

    def stop(self) -> None:
        """The last user has gone."""

    def act(self) -> None:
        """First phase of a step: devices are called before those they need."""

    def sense(self) -> None:
        """Second phase, when everything has moved: devices are called after those they need."""

    def think(self) -> None:
        """Slow work that can be done after publishing, while the clients do theirs."""

    def data(self) -> Sequence[tuple[int, Body]]:
        """Subtype and body of this step's messages."""
        return ()

    def request(self, subtype: int, body: Any) -> Body | None:
        raise Unsupported

    def command(self, body: Any) -> None:
        """Commands that a device does not know are dropped, as upstream does."""


class Position(Device, ABC):
    INTERFACE = Interface.POSITION2D
    pose: Pose
    velocity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    stalled = False
    radius = 0.25  # of the body that it moves

    def data(self) -> Sequence[tuple[int, Body]]:
        return [(m.POSITION_STATE, m.PositionState(self.pose, self.velocity, self.stalled))]


class Sweep(NamedTuple):
    """The fixed shape of a range sensor's scans, in the robot's frame."""

    bearings: Floats
    max_range: float
    sources: NDArray[np.complex128]  # where each beam starts


class Scanner(Device, ABC):
    sweep: Sweep

    @abstractmethod
    def ranges(self) -> Floats: ...


class Ranger(Scanner):
    INTERFACE = Interface.RANGER
    config: m.RangerConfig
    geometry: m.RangerGeometry

    @abstractmethod
    def intensities(self) -> Floats: ...


class Laser(Scanner):
    INTERFACE = Interface.LASER


class Map(Device):
    INTERFACE = Interface.MAP
    STREAMS = False
    cells: NDArray[np.int8]  # bottom row first: -1 free, 0 unknown, 1 occupied
    resolution: float
    origin: tuple[float, float]
