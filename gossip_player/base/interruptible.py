"""Marks a step during which Ctrl-C must not be put off."""

from collections.abc import Iterator
from contextlib import contextmanager

_interruptible: list[None] = []
# For each `interrupts_noted` under way, the signals that it has put off.
put_off: list[list[int]] = []


@contextmanager
def interruptible() -> Iterator[None]:
    """Inside `interrupts_noted`, for a step that may never end and is safe to abandon."""
    if put_off and put_off[-1]:
        raise KeyboardInterrupt
    _interruptible.append(None)
    try:
        yield
    except SystemError as error:
        # Ctrl-C during a compiled call can come out of numba as the cause of this.
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    finally:
        _interruptible.pop()


def is_interruptible() -> bool:
    return bool(_interruptible)
