"""Compilation of hot loops, cached on disk so that only the first run pays for it."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, error_model="numpy")(function))


def compiled_sum(function: Function) -> Function:
    """For sums only: additions may be reordered, which lets them be vectorised."""
    return cast(Function, numba.njit(cache=True, fastmath={"reassoc", "contract"})(function))
