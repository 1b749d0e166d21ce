"""What the benchmarks share: measuring a process tree, and printing tables."""

import platform
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

COMMAND = [sys.executable, "-m", "gossip_player"]


@dataclass
class Measured:
    """Peak memory of all processes together: `pss` counts shared pages once, `rss` for each."""

    code: int
    seconds: float
    pss: float
    rss: float


def measure(*arguments, command=COMMAND, period=2.0):
    began, pss, rss = time.perf_counter(), 0, 0
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with psutil.Popen([*command, *map(str, arguments)], **quiet) as process:
        while True:
            try:
                return Measured(
                    process.wait(period), time.perf_counter() - began, pss / 1e9, rss / 1e9
                )
            except psutil.TimeoutExpired:
                pass
            try:
                sizes = [p.memory_full_info() for p in [process, *process.children(recursive=True)]]
            except psutil.Error:
                continue
            pss = max(pss, sum(getattr(size, "pss", size.rss) for size in sizes))
            rss = max(rss, sum(size.rss for size in sizes))


def flat_out_copy(name, folder):
    """The bundled scenario with Stage's window off, so that upstream runs as fast as it can."""
    root = Path(__file__).resolve().parent.parent
    for part in ("cfg", "worlds", "bitmaps"):
        shutil.copytree(root / part, folder / part, dirs_exist_ok=True)
    cfg = folder / "cfg" / f"{name}.cfg"
    cfg.write_text(cfg.read_text().replace("usegui 1", "usegui 0"))
    return cfg


def has_upstream():
    if not shutil.which("player"):
        print("The peer is missing: upstream's `player` is not on PATH.\n")
    return bool(shutil.which("player"))


def table(*headings):
    print(f"{platform.machine()}, {psutil.cpu_count()} cores, Python {platform.python_version()}\n")
    row(*headings)
    row(*["---"] * len(headings))


def row(*cells):
    texts = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("|", " | ".join(texts), "|", flush=True)
