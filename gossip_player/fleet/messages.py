"""What robots and the match-maker say to each other."""

from typing import Annotated

from msgspec import Meta, Struct

PROTOCOL = 1
DEFAULT_PORT = 7665

Count = Annotated[int, Meta(ge=0)]


class Message(Struct, frozen=True, tag=True):
    pass


class Hello(Message, frozen=True):
    """`port` is where the robot awaits its peers; `lockstep` is true if its server is in it."""

    protocol: int
    robot: int
    fingerprint: str
    port: int
    lockstep: bool


class Report(Message, frozen=True):
    """`time` counts from the robot's start, on its own server's clock."""

    time: Annotated[float, Meta(ge=0, le=1e12)]
    pose: tuple[float, float, float] | None
    vertex: Count
    parked: bool = False
    arrivals: Count = 0
    blockages: Count = 0


class Free(Message, frozen=True):
    """The meeting is over. `territory` is the robot's own, if that changed."""

    territory: list[int] | None


class Start(Message, frozen=True):
    seed: Count
    lockstep: bool


class Refusal(Message, frozen=True):
    reason: str


class Meet(Message, frozen=True):
    meeting: int
    peer: int
    host: str
    port: int


class Proceed(Message, frozen=True):
    """In lockstep: there is nothing more for this step."""


class Park(Message, frozen=True):
    pass


class Stop(Message, frozen=True):
    pass


class Calling(Message, frozen=True):
    """Opens a link between two robots, so that a late call is not taken for the present one."""

    meeting: int


FromRobot = Hello | Report | Free
ToRobot = Start | Refusal | Meet | Proceed | Park | Stop
