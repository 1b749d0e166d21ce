"""Keeping child processes and signals in order."""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.context import ForkContext, SpawnContext

from gossip_player.base.interruptible import is_interruptible, put_off

PR_SET_PDEATHSIG = 1
INTERRUPTS = signal.SIGINT, signal.SIGTERM


def worker_context() -> "ForkContext | SpawnContext":
    """Forking shares the compiled code, but is only safe on Linux."""
    if sys.platform == "linux":
        return multiprocessing.get_context("fork")
    return multiprocessing.get_context("spawn")


def yield_to_others() -> None:
    """In lockstep, waking up should not push the server off its core halfway through a step."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))


def die_with_parent() -> Callable[[], object] | None:
    """On Linux even a launcher that is killed outright takes its children with it."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


def on_interrupt(action: Callable[[], object]) -> None:
    """From now on, Ctrl-C and SIGTERM both do this."""
    for kind in INTERRUPTS:
        signal.signal(kind, lambda *_: action())


@contextmanager
def interrupts_noted() -> Iterator[list[int]]:
    """Ctrl-C and SIGTERM are only added to a list, for the caller to act on when it can."""
    caught: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield caught
        return

    def note(number: int, _: object) -> None:
        if is_interruptible():
            raise KeyboardInterrupt
        caught.append(number)

    before = [signal.signal(kind, note) for kind in INTERRUPTS]
    put_off.append(caught)
    try:
        yield caught
    finally:
        put_off.pop()
        for kind, handler in zip(INTERRUPTS, before, strict=True):
            signal.signal(kind, handler)


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """For steps that must not be left half done, such as starting or stopping a process."""
    with interrupts_noted() as caught:
        yield
    if caught:
        signal.raise_signal(caught[0])
