"""Calling a user's function, and saying where in their file it went wrong."""

import inspect
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, FrameType
from typing import Any, Generic, TypeVar

import numpy as np

from gossip_player.base.errors import RuleError
from gossip_player.base.interruptible import interruptible

Value = TypeVar("Value")
ALWAYS_REPEATED, THEN_EVERY = 16, 64  # calls


class WrongAnswer(Exception):
    """Completes "NAME returned ..."."""


class CheckedFunction(Generic[Value]):
    """`read` turns an answer into a value, or raises WrongAnswer."""

    def __init__(
        self, function: Callable[[Any], object], read: Callable[[object, Any], Value], remedy: str
    ) -> None:
        self._function, self._read, self._remedy = function, read, remedy
        self._code, self._calls = code_of(function), 0

    def __call__(self, make_argument: Callable[[], Any]) -> Value:
        """Some calls are repeated: robots and the observer rely on getting the same answers."""
        value = self._once(make_argument)
        self._calls += 1
        repeated = self._calls <= ALWAYS_REPEATED or self._calls % THEN_EVERY == 0
        if repeated and not np.array_equal(np.array(value), np.array(self._once(make_argument))):
            raise self._error(f"gave two different answers to the same question; {self._remedy}")
        return value

    def _once(self, make_argument: Callable[[], Any]) -> Value:
        argument = make_argument()
        try:
            with interruptible():
                answer = self._function(argument)
        except (Exception, SystemExit) as error:
            line = line_of(error, self._code.co_filename) if self._code else None
            raise self._error(f"raised {described(error)}", line) from None
        try:
            return self._read(answer, argument)
        except WrongAnswer as wrong:
            raise self._error(f"returned {wrong}", self._return_line(make_argument())) from None

    def _return_line(self, argument: object) -> int | None:
        """Found by calling it again, so that sound calls need not be watched."""
        lines: list[int] = []

        def watch(frame: FrameType, event: str, _: object) -> None:
            if event == "return" and frame.f_code is self._code:
                lines.append(frame.f_lineno)

        if sys.getprofile() is None:
            sys.setprofile(watch)
            try:
                with suppress(Exception, SystemExit):
                    self._function(argument)
            finally:
                sys.setprofile(None)
        return lines[-1] if lines else None

    def _error(self, what: str, line: int | None = None) -> RuleError:
        if (code := self._code) is None:
            return RuleError(f"{RuleError.OPENING}: {self._function!r} {what}")
        place = f"{code.co_filename}:{line or code.co_firstlineno}"
        return RuleError(f"{RuleError.OPENING} at {place}: {code.co_name} {what}")


def code_of(function: Any) -> CodeType | None:
    """Through decorators, `functools.partial` and callable objects."""
    function = inspect.unwrap(getattr(function, "func", function))
    return getattr(function, "__code__", None) or getattr(type(function).__call__, "__code__", None)


def line_of(error: BaseException, filename: str) -> int | None:
    """The innermost line of that file on the way to the error."""
    if isinstance(error, SyntaxError) and error.filename == filename:
        return error.lineno
    frames = traceback.walk_tb(error.__traceback__)
    lines = [line for frame, line in frames if frame.f_code.co_filename == filename]
    return lines[-1] if lines else None


def described(error: BaseException) -> str:
    """On one line, as a launcher reads it from a log."""
    text = error.msg if isinstance(error, SyntaxError) else " ".join(str(error).split())
    return f"{type(error).__name__}: {text:.500}".removesuffix(": ")
