"""Colours for territories such that neighbours differ."""

from collections import Counter
from collections.abc import Callable, Iterable

PALETTE = (
    *("#e8873a", "#4a86c5", "#7fc241", "#d4504f", "#9471c4", "#f2d04b", "#45bdb5"),
    *("#e98fc3", "#94684f", "#2f7d4f", "#a9cdee", "#35418c", "#c9c39a", "#8e2f62"),
)


class Colouring:
    """A robot keeps its colour until it comes to border on another of the same."""

    def __init__(self, neighbours_of: Callable[[int], list[int]]) -> None:
        self._neighbours_of = neighbours_of
        self.of: dict[int, int] = {}
        self._used = Counter[int]()

    def mend(self, moved: Iterable[int]) -> set[int]:
        """After these robots' territories changed; returns those that got a new colour."""
        recoloured, doubtful = set(), sorted(moved, reverse=True)
        while doubtful:
            robot = doubtful.pop()
            around = self._neighbours_of(robot)
            next_door = Counter(self.of[other] for other in around if other in self.of)
            if robot in recoloured or (robot in self.of and not next_door[self.of[robot]]):
                continue
            if robot in self.of:
                self._used[self.of[robot]] -= 1
            colour = min(range(len(PALETTE)), key=lambda each: (next_door[each], self._used[each]))
            self.of[robot] = colour
            self._used[colour] += 1
            recoloured.add(robot)
            # A large territory may border on every colour; then its small neighbours give way.
            clashing = [other for other in around if self.of.get(other) == colour]
            if len(around) >= len(PALETTE):
                small = [o for o in clashing if len(self._neighbours_of(o)) < len(PALETTE)]
                recoloured.difference_update(small)
            doubtful += clashing
        return recoloured
