"""The XDR forms that Player's messages are made of. Each reads and writes one field."""

import struct
from typing import Any, Protocol

import numpy as np

WORD = struct.Struct(">I")


class WireError(ValueError):
    """Bytes that are not a message of Player's protocol."""


class Form(Protocol):
    def read(self, raw: bytes, at: int) -> tuple[Any, int]: ...
    def write(self, value: Any) -> bytes: ...


class Fixed:
    """One number ("d"), or a tuple of them ("3d")."""

    def __init__(self, code: str) -> None:
        self._struct, self._single = struct.Struct(">" + code), len(code) == 1

    def read(self, raw: bytes, at: int) -> tuple[Any, int]:
        values = self._struct.unpack_from(raw, at)
        return values[0] if self._single else values, at + self._struct.size

    def write(self, value: Any) -> bytes:
        return self._struct.pack(value) if self._single else self._struct.pack(*value)


class Absent:
    """A field that this version of Player does not send."""

    def __init__(self, default: float) -> None:
        self._default = default

    def read(self, raw: bytes, at: int) -> tuple[Any, int]:
        return self._default, at

    def write(self, value: Any) -> bytes:
        return b""


def _read_count(raw: bytes, at: int, item_size: int) -> tuple[int, int]:
    """Player's own count comes first; XDR's copy of it is the one that is obeyed."""
    (count,) = WORD.unpack_from(raw, at + 4)
    if at + 8 + count * item_size > len(raw):
        raise WireError(f"an array of {count} items does not fit its message")
    return count, at + 8


class Array:
    """Numbers, or rows of `columns` numbers."""

    def __init__(self, kind: str, columns: int = 0) -> None:
        self._kind, self._columns = np.dtype(">" + kind), columns

    def read(self, raw: bytes, at: int) -> tuple[Any, int]:
        width = self._columns or 1
        count, at = _read_count(raw, at, width * self._kind.itemsize)
        values = np.frombuffer(raw, self._kind, count * width, at)
        return values.reshape(count, width) if self._columns else values, at + values.nbytes

    def write(self, value: Any) -> bytes:
        return 2 * WORD.pack(len(value)) + np.asarray(value, self._kind).tobytes()


class Opaque:
    def read(self, raw: bytes, at: int) -> tuple[Any, int]:
        count, at = _read_count(raw, at, 1)
        return raw[at : at + count], at + count + -count % 4

    def write(self, value: Any) -> bytes:
        return 2 * WORD.pack(len(value)) + bytes(value) + bytes(-len(value) % 4)


class MapCells:
    """Bytes and their value range, which Player 3.1 put between the two counts."""

    def __init__(self, with_range: bool) -> None:
        self._with_range = with_range

    def read(self, raw: bytes, at: int) -> tuple[Any, int]:
        if not self._with_range:
            cells, end = Opaque().read(raw, at)
            return (1, cells), end
        cells, end = Opaque().read(raw, at + 4)
        return (struct.unpack_from(">i", raw, at + 4)[0], cells), end

    def write(self, value: Any) -> bytes:
        value_range, cells = value
        plain = Opaque().write(cells)
        return plain[:4] + struct.pack(">i", value_range) + plain[4:] if self._with_range else plain
