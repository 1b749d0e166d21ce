"""The second count of meetings, which leaves out those that only repeat the pair's last one."""

from collections import Counter
from collections.abc import Collection


class FreshMeetings:
    """A meeting counts if the pair is new, or another has since changed a territory of theirs."""

    def __init__(self) -> None:
        self.count = 0
        self._versions = Counter[int]()
        self._known: dict[tuple[int, ...], list[int]] = {}

    def meet(self, robots: Collection[int]) -> None:
        pair = tuple(sorted(robots))
        versions = [self._versions[robot] for robot in pair]
        self.count += self._known.get(pair) != versions
        self._known[pair] = versions

    def change(self, robots: Collection[int]) -> None:
        self._versions.update(list(robots))
        if (pair := tuple(sorted(robots))) in self._known:  # their own trade is no news to them
            self._known[pair] = [self._versions[robot] for robot in pair]
