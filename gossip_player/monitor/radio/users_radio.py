"""A user's function as the radio: it gives each pair of robots within range a rate of its own."""

import numbers
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from gossip_player.base.user_code.calls import CheckedFunction, WrongAnswer
from gossip_player.coverage.graphs.graph import ROUNDING
from gossip_player.maps.map import Map
from gossip_player.monitor.radio.link import Link
from gossip_player.monitor.radio.poisson import ABSENT, Pair, Radio

RadioFunction = Callable[[Link], float]
FASTEST = 1000.0  # meetings a second


class UsersRadio(Radio):
    """The answer for two vertices is remembered, so it must depend on nothing else."""

    def __init__(
        self, area: Map, reach: float, function: RadioFunction, team: int, rng: np.random.Generator
    ) -> None:
        super().__init__(rng)
        assert area.graph.xy is not None
        self._area, self._reach = area, reach * (1 + 1000 * ROUNDING)
        self._places = area.plane.to_metres(area.graph.xy) @ (1, 1j)
        self._ask = CheckedFunction(function, _as_rate, "radio")
        self._rate_between = lru_cache(2**18)(self._asked)
        self._at = np.full(team, ABSENT)
        self._rates: dict[Pair, float] = {}
        self._heard_by: list[list[int]] = [[] for _ in range(team)]

    def place(self, robot: int, vertex: int) -> None:
        if self._at[robot] == vertex:
            return
        self.remove(robot)
        near = np.abs(self._places[self._at] - self._places[vertex]) <= self._reach
        for other in np.flatnonzero(near & (self._at != ABSENT)).tolist():
            if rate := self._rate_between(*sorted((vertex, int(self._at[other])))):
                self._rates[min(robot, other), max(robot, other)] = rate
                self._heard_by[robot].append(other)
                self._heard_by[other].append(robot)
        self._at[robot], self._total_rate = vertex, sum(self._rates.values())

    def remove(self, robot: int) -> None:
        for other in self._heard_by[robot]:
            del self._rates[min(robot, other), max(robot, other)]
            self._heard_by[other].remove(robot)
        self._heard_by[robot], self._at[robot] = [], ABSENT
        self._total_rate = sum(self._rates.values())

    def are_in_range(self, one: int, other: int) -> bool:
        return other in self._heard_by[one]

    def _ringing_pair(self) -> Pair:
        sums = np.cumsum(list(self._rates.values()))
        return list(self._rates)[int(sums.searchsorted(self._rng.random() * sums[-1]))]

    def _asked(self, a: int, b: int) -> float:
        straight = float(abs(self._places[a] - self._places[b]))
        return self._ask(lambda: Link(self._area, (a, b), straight))


def _as_rate(answer: object, _: Link) -> float:
    if isinstance(answer, np.ndarray | np.generic) and answer.shape == ():
        answer = answer.item()
    if not isinstance(answer, numbers.Real) or not 0 <= float(answer) <= FASTEST:
        raise WrongAnswer(f"{answer!r:.80}; a rate is from 0 to {FASTEST:g} meetings a second")
    return float(answer)
