"""Typed messages over TCP, one JSON object a line."""

import socket
import time
from collections import deque
from typing import Any, Generic, TypeVar

import msgspec

MAX_MESSAGE = 64_000_000
SEND_TIMEOUT = 30.0

Incoming = TypeVar("Incoming")


class LinkError(Exception):
    """The other side has gone, or is not speaking this protocol."""


class Link(Generic[Incoming]):
    def __init__(self, connection: socket.socket, incoming: Any) -> None:
        self.connection = connection
        self._decoder = msgspec.json.Decoder(incoming)
        self._partial = bytearray()
        self._lines: deque[bytearray] = deque()
        self._timeout: float | None = None

    def send(self, *messages: msgspec.Struct) -> None:
        self._set_timeout(SEND_TIMEOUT)
        try:
            self.connection.sendall(b"".join([msgspec.json.encode(m) + b"\n" for m in messages]))
        except OSError as error:
            raise LinkError(error.strerror or "timed out") from None

    def receive(self, timeout: float) -> Incoming | None:
        """The next message, or None if none arrives in time."""
        deadline = time.monotonic() + timeout
        while not self._lines:
            if not self._read(timeout):
                return None
            timeout = max(0.0, deadline - time.monotonic())
        return self._decode()

    def arrived(self) -> list[Incoming]:
        """Every whole message, when the socket is known to be readable."""
        self._read(SEND_TIMEOUT)
        return [self._decode() for _ in range(len(self._lines))]

    def _decode(self) -> Incoming:
        try:
            message: Incoming = self._decoder.decode(self._lines.popleft())
        except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
            raise LinkError(f"unreadable message: {error}") from None
        return message

    def _read(self, timeout: float) -> bool:
        self._set_timeout(timeout)
        try:
            chunk = self.connection.recv(65536)
        except (TimeoutError, BlockingIOError):
            return False
        except OSError as error:
            raise LinkError(error.strerror) from None
        if not chunk:
            raise LinkError("the connection was closed")
        self._partial += chunk
        if b"\n" in chunk:
            *lines, self._partial = self._partial.split(b"\n")
            self._lines.extend(lines)
        if len(self._partial) > MAX_MESSAGE:
            raise LinkError(f"a message is past the limit of {MAX_MESSAGE:,} bytes")
        return True

    def _set_timeout(self, timeout: float) -> None:
        if timeout != self._timeout:  # a system call each time
            self._timeout = timeout
            self.connection.settimeout(timeout)

    def close(self) -> None:
        self.connection.close()
