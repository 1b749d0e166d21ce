"""Opening TCP sockets, with failures put into words."""

import errno
import socket
import time
from typing import NamedTuple

from gossip_player.base.errors import InputError

LOOPBACK = "127.0.0.1"


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(text: str, default_port: int) -> Address:
    """Read HOST, HOST:PORT, :PORT or [IPV6]:PORT."""
    host, port = text, str(default_port)
    if text.count(":") == 1 or "]:" in text:
        host, _, port = text.rpartition(":")
    if not port.isdecimal() or int(port) > 65535:
        raise InputError(f"{text!r} is not HOST or HOST:PORT with a port from 0 to 65535")
    return Address(host.strip("[]") or LOOPBACK, int(port))


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        return socket.create_server(address, family=family, backlog=256)
    except (OSError, UnicodeError, TypeError) as error:
        taken = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "the port is taken; stop what uses it or choose another" if taken else error
        raise InputError(f"cannot listen on {address}: {cause}") from None


def connect(address: Address, patience: float = 0.0, timeout: float = 10.0) -> socket.socket:
    """Connect, trying again for `patience` seconds while nothing listens there yet."""
    deadline = time.monotonic() + patience
    while True:
        try:
            return without_delay(socket.create_connection(address, timeout))
        except ConnectionRefusedError:
            if time.monotonic() >= deadline:
                raise
            time.sleep(0.1)
        except UnicodeError:
            raise OSError(errno.EINVAL, "not a host name") from None


def without_delay(connection: socket.socket) -> socket.socket:
    """Small messages in lockstep would otherwise wait for each other's acknowledgements."""
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def free_port() -> int:
    with listen(Address(LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])
