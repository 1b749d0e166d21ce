"""Lengths and importance: reading them, keeping them above zero, and putting them into words."""

import logging
import math
from typing import Any

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError

log = logging.getLogger(__name__)

# The proof of convergence needs every weight above zero.
LEAST_PHI = 1e-6
MAX_VALUE = 1e15


def number_in(value: Any, place: str, what: str) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) < MAX_VALUE or isinstance(value, bool):
        raise InputError(f"{place}: {what} must be a finite number, not {str(value)[:40]!r}")
    return number


def positive_phi(phi: Floats, name: str) -> Floats:
    if not (np.isfinite(phi).all() and phi.min() >= 0 and phi.max() > 0):
        raise InputError(f"{name}: importance must be finite, never negative, and not all zero")
    if zeros := np.count_nonzero(phi == 0):
        log.info("%s: %d zeros count as a millionth of the highest importance", name, zeros)
    return np.where(phi > 0, phi, LEAST_PHI * phi.max())


def sparse_phi(phi: Floats) -> Floats:
    """For importance that is zero nearly everywhere: together, the zeros get a millionth of it."""
    return np.asarray(np.maximum(phi, LEAST_PHI * phi.mean()))


def length_text(metres: float) -> str:
    if metres >= 10_000:
        return f"{metres / 1000:,.0f} km"
    return f"{metres:,.0f} m" if metres >= 10 else f"{round(metres, 3):.2g} m"


def share_text(share: float) -> str:
    return f"{share:.1%}" if share >= 0.0005 else "under 0.1%"
