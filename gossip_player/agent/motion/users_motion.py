"""A user's function as the motion, in place of the paper's random draw."""

import numbers
from collections.abc import Callable
from typing import Any

import numpy as np

from gossip_player.agent.motion.behaviour import Behaviour, Habits, Situation, Trip
from gossip_player.agent.motion.view import View
from gossip_player.base.user_code.calls import CheckedFunction, WrongAnswer

MotionFunction = Callable[[View], int | None]


class UsersMotion(Behaviour):
    def __init__(self, me: Situation) -> None:
        super().__init__(me)
        assert me.habits.function is not None
        self._choose = CheckedFunction(me.habits.function, self._as_vertex, "motion")
        self._notes: dict[Any, Any] = {}

    @classmethod
    def applies(cls, habits: Habits) -> bool:
        return habits.function is not None

    def trip(self) -> Trip | None:
        vertex = self._choose(lambda: View(self.me, self._notes))
        return None if vertex is None else Trip(vertex, self.me.habits.wait)

    def _as_vertex(self, answer: object, _: View) -> int | None:
        if answer is None:
            return None
        if isinstance(answer, np.ndarray) and answer.shape == ():
            answer = answer.item()
        if isinstance(answer, bool) or not isinstance(answer, numbers.Integral):
            raise WrongAnswer(f"{answer!r:.80}, which is neither a vertex's number nor None")
        vertex, size = int(answer), len(self.me.graph)
        if not 0 <= vertex < size:
            raise WrongAnswer(f"{vertex}, but the vertices are 0 to {size - 1}")
        return vertex
