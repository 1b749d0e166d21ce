"""The two failures a user can meet. Their messages are complete without a traceback."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, flag or address cannot be used as given."""


class RunError(RuntimeError):
    """Valid input, but the job could not be finished."""


class UserCodeError(RunError):
    """A user's function raised, or answered nonsense. No territory was changed by it."""

    # Of every such message, so that it is known in a result too.
    OPENINGS = ("the rule failed", "the motion failed", "the radio failed")


def suggestion(word: str, valid: Iterable[str]) -> str:
    """A clause offering the valid word nearest to a mistyped one, or nothing."""
    close = difflib.get_close_matches(word, list(valid), n=1)
    return f"; did you mean {close[0]!r}?" if close else ""
