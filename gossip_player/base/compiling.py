"""News of what numba is compiling, for whoever shows progress. It does not import numba."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

PREFIX = "compiling"  # of every line of news, so that a launcher can find them in a child's log

Watcher = Callable[[str | None], None]
_watchers: list[Watcher] = []


def announce(news: str | None) -> None:
    """Only the newest watcher hears it. None means that the compiler has stopped."""
    if _watchers:
        _watchers[-1](news)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    _watchers.append(watcher)
    try:
        yield
    finally:
        _watchers.remove(watcher)
