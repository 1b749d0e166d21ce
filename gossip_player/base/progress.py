"""News from a long step, for whoever shows progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_watchers: list[Callable[[str], None]] = []


def report(news: str) -> None:
    if _watchers:
        _watchers[-1](news)


@contextmanager
def watched_by(watcher: Callable[[str], None]) -> Iterator[None]:
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)
