"""Child processes that cannot outlive their launcher."""

import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from gossip_player.base import net
from gossip_player.base.errors import InputError, RunError

GRACE = 5.0  # wall seconds between asking a process to end and killing it
PR_SET_PDEATHSIG = 1
# Dozens of processes share the cores, and none of them gains from a thread pool.
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass
class Child:
    name: str
    process: subprocess.Popen[bytes]
    log: Path

    def log_lines(self, prefix: str = "") -> list[str]:
        lines = self.log.read_text(errors="replace").splitlines()
        return [
            line.removeprefix(prefix) for line in lines if line.strip() and line.startswith(prefix)
        ]

    def failure(self) -> InputError | RunError:
        """Why it exited, in its own words if it had any."""
        code, errors = self.process.wait(), self.log_lines("error: ")
        if code == 2 and errors:
            return InputError(errors[-1])
        last_words = (errors or self.log_lines() or ["it said nothing"])[-1]
        how = f"was killed by signal {-code}" if code < 0 else f"stopped: {last_words}"
        return RunError(f"{self.name} {how} (see {self.log})")

    def first_line(self) -> str:
        """What it prints once it is ready."""
        assert self.process.stdout is not None
        if not (line := self.process.stdout.readline().decode().strip()):
            raise self.failure()
        return line

    def announced_address(self) -> net.Address:
        return net.parse_address(self.first_line().split()[-1], 0)


class Children:
    def __init__(self, logs: Path) -> None:
        self._logs = logs
        self.started: list[Child] = []

    def start(
        self, name: str, command: Sequence[object], *, talks: bool = False,
        environment: Mapping[str, str] | None = None,
    ) -> Child:  # fmt: skip
        """Each gets its own session, so that Ctrl-C reaches only the launcher."""
        log = self._logs / f"{name.replace(' ', '-')}.log"
        with log.open("wb") as errors, _interrupts_deferred():
            process = subprocess.Popen(
                [str(word) for word in command],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE if talks else subprocess.DEVNULL,
                stderr=errors,
                env={**ONE_THREAD, **os.environ, **(environment or {})},
                start_new_session=True,
                preexec_fn=_die_with_parent(),
            )
            self.started.append(Child(name, process, log))
        return self.started[-1]

    def start_own(self, name: str, *arguments: object, talks: bool = False) -> Child:
        """Run one of this program's commands, from the very package that is running now."""
        package_parent = Path(__file__).resolve().parents[2]
        code = (
            f"import sys; sys.path.append({str(package_parent)!r}); "
            "from gossip_player.cli.main import main; main()"
        )
        return self.start(name, [sys.executable, "-P", "-c", code, *arguments], talks=talks)

    def stop(self, *groups: Sequence[Child]) -> None:
        """End these groups one after another, then the rest, newest first."""
        with _interrupts_deferred():
            for group in (*groups, *([child] for child in reversed(self.started))):
                for child in group:
                    child.process.terminate()
                deadline = time.monotonic() + GRACE
                for child in group:
                    with suppress(subprocess.TimeoutExpired):
                        child.process.wait(max(0.0, deadline - time.monotonic()))
                    child.process.kill()
                    child.process.wait()
                    if child.process.stdout is not None:
                        child.process.stdout.close()


def _die_with_parent() -> Callable[[], object] | None:
    """On Linux even a launcher that is killed outright takes its children with it."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(PR_SET_PDEATHSIG, signal.SIGTERM)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """A Ctrl-C in the middle of starting or stopping would leave a process behind."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    caught: list[int] = []
    kinds = signal.SIGINT, signal.SIGTERM
    before = [signal.signal(kind, lambda number, _: caught.append(number)) for kind in kinds]
    try:
        yield
    finally:
        for kind, handler in zip(kinds, before, strict=True):
            signal.signal(kind, handler)
    if caught:
        signal.raise_signal(caught[0])
