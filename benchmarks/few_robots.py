"""`partition` among few robots, beside a checkout of a release, which must give the same events.

Usage: python benchmarks/few_robots.py DATA/movingai/Berlin_1_256.map RELEASE [--robots 4]
"""

import argparse
import json
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

from common import COMMAND, row, table

HERE = Path(__file__).resolve().parent.parent
COMPARED = ("t", "type", "owner", "territories", "centroids", "cost")


def cpu_seconds():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def partition(checkout, path, out, *flags):
    """Wall and CPU seconds of the whole command, and its events."""
    command = [*COMMAND, "partition", *map(str, (path, "--out", out, *flags))]
    environment = {**os.environ, "PYTHONPATH": str(checkout)}
    wall, cpu = time.perf_counter(), cpu_seconds()
    subprocess.run(command, cwd=checkout, env=environment, check=True, capture_output=True)
    wall, cpu = time.perf_counter() - wall, cpu_seconds() - cpu
    events = map(json.loads, (out / "events.jsonl").read_text().splitlines())
    return wall, cpu, [[event.get(key) for key in COMPARED] for event in events]


def open_floor(path):
    """Just large enough to compile every loop that the real map will need."""
    path.write_text("type octile\nheight 110\nwidth 110\nmap\n" + ("." * 110 + "\n") * 110)
    return path


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("map", type=Path)
    parser.add_argument("release", type=Path)
    parser.add_argument("--robots", type=int, default=4)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0])
    options = parser.parse_args()
    checkouts = {"release": options.release.resolve(), "ours": HERE}
    table("seed", "release s", "ours s", "times faster", "release CPU s", "ours CPU s", "events")
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        for name, checkout in checkouts.items():
            partition(checkout, open_floor(scratch / "open.map"), scratch / name, "--robots", 2)
        for seed in options.seeds:
            flags = "--robots", options.robots, "--seed", seed
            (old_wall, old_cpu, old_events), (wall, cpu, events) = (
                partition(checkout, options.map.resolve(), scratch / f"{name}-{seed}", *flags)
                for name, checkout in checkouts.items()
            )
            verdict = "the same" if events == old_events else "DIFFERENT"
            row(seed, old_wall, wall, old_wall / wall, old_cpu, cpu, f"{len(events)}, {verdict}")


if __name__ == "__main__":
    main()
