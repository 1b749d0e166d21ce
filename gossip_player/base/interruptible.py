"""Marks a step during which Ctrl-C must not be put off."""

from collections.abc import Iterator
from contextlib import contextmanager

_interruptible: list[None] = []


@contextmanager
def interruptible() -> Iterator[None]:
    """Inside `interrupts_noted`, for a step that may never end and is safe to abandon."""
    _interruptible.append(None)
    try:
        yield
    finally:
        _interruptible.pop()


def is_interruptible() -> bool:
    return bool(_interruptible)
