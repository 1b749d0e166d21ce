"""A set with random draws in constant time."""

from collections.abc import Iterable
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Pool(Generic[Item]):
    """Its order depends only on its history, so seeded draws repeat."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self._items: list[Item] = []
        self._place_of: dict[Item, int] = {}
        for item in items:
            self.add(item)

    def __len__(self) -> int:
        return len(self._items)

    def add(self, item: Item) -> None:
        if item not in self._place_of:
            self._place_of[item] = len(self._items)
            self._items.append(item)

    def discard(self, item: Item) -> None:
        if (place := self._place_of.pop(item, None)) is None:
            return
        last = self._items.pop()
        if last != item:
            self._items[place], self._place_of[last] = last, place

    def toggle(self, item: Item) -> None:
        (self.discard if item in self._place_of else self.add)(item)

    def pick(self, share: float) -> Item:
        """The item at a share of the way through, from 0 up to but not including 1."""
        return self._items[int(share * len(self._items))]
