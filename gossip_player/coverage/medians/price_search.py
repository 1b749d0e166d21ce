"""The volume algorithm (Barahona and Anbil, 2000), raising the p-median's Lagrangian bound.

A vertex that none of the best sites serves should offer more, and one that several serve less.
That subgradient zigzags, so steps follow a running mean of it, always from the best prices so far.

The paper aims its steps at a known solution, and stalls if that is a poor one. Here, as in a bundle
method, a step's length is learnt from successes alone, and the mean is a plane above the bound that
is kept both level and low.
"""

import numpy as np
from numpy.typing import NDArray

from gossip_player.base.arrays import Floats, Ints
from gossip_player.coverage.medians.site_gains import Offers, listed_gains, times_served

FIRST_STRIDE, LEAST_STRIDE = 0.1, 1e-4  # times a typical distance
LONGER, SHORTER, FAILURES = 1.1, 0.66, 20  # the paper's green and red steps
LEAST_SHARE, MOST_SHARE = 0.002, 0.1  # of a new subgradient in the mean
IN_USE = 1e-3  # a site's share of the running mean


class Ascent:
    """`prices` are the best so far. `scale` is a typical distance from a vertex to its site."""

    def __init__(self, phi: Floats, robots: int, prices: Floats, scale: float) -> None:
        self.prices = prices
        self._phi, self._robots = phi, robots
        self._stride, self._least_stride = FIRST_STRIDE * scale, LEAST_STRIDE * scale
        self._direction, self._height = np.zeros(len(phi)), -np.inf  # the mean plane, at `prices`
        self._use = np.zeros(len(phi))

    @property
    def sites_in_use(self) -> Ints:
        return np.flatnonzero(self._use > IN_USE).astype(np.int32)

    def climb(self, offers: Offers, sites: Ints, caps: Floats, steps: int) -> float:
        """Improve `prices` up to `caps`; return the bound if only the listed sites existed."""
        best, slope, _ = self._evaluate(offers, self.prices)
        if self._height == -np.inf:
            self._direction, self._height = slope, best
        failures = 0
        for _ in range(steps):
            # Heavy vertices move their prices more, so that all move their reach alike.
            trial = np.clip(self.prices + self._stride * self._phi * self._direction, 0, caps)
            value, slope, chosen = self._evaluate(offers, trial)
            move = trial - self.prices
            rise = _dot(slope, move)
            if value > best:
                self._height += _dot(self._direction, move)
                self._stride *= LONGER if rise >= 0 else 1
                best, self.prices, failures = value, trial, 0
                self._blend(slope, value, sites[chosen])
                continue
            self._blend(slope, value - rise, sites[chosen])
            if (failures := failures + 1) % FAILURES == 0:
                self._stride = max(self._stride * SHORTER, self._least_stride)
        return best

    def _evaluate(self, offers: Offers, prices: Floats) -> tuple[float, Floats, NDArray[np.intp]]:
        """The bound, its subgradient, and the rows of the best sites."""
        single = (prices / offers.unit).astype(np.float32)
        gains = listed_gains(offers, single)
        passed_over = max(len(gains) - self._robots, 0)
        chosen = np.argpartition(gains, passed_over)[passed_over:]
        value = float(prices.sum() - gains[chosen].sum() * offers.unit)
        return value, 1 - times_served(offers, chosen, single), chosen

    def _blend(self, slope: Floats, height: float, sites: Ints) -> None:
        """Mix in a new plane, by the share that least raises height + stride * |slope|^2 / 2."""
        change, lower = slope - self._direction, self._height - height
        weighted = self._phi * change
        norm = _dot(weighted, change)
        ideal = (lower / self._stride - _dot(weighted, self._direction)) / norm if norm else 1.0
        share = min(max(ideal, LEAST_SHARE), MOST_SHARE)
        self._direction += share * change
        self._height -= share * lower
        self._use *= 1 - share
        self._use[sites] += share


def _dot(one: Floats, other: Floats) -> float:
    """Not BLAS, whose threads would crowd the cores and make the sum depend on their number."""
    return float((one * other).sum())
