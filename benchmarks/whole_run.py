"""Speed and memory of `gossip-player run`, start-up included, beside upstream Player flat out.

Usage: python benchmarks/whole_run.py lab --seeds 10 [--keep DIR]
"""

import argparse
import json
import tempfile
from pathlib import Path

from common import flat_out_copy, has_upstream, measure, row, table


def report(label, folder, *arguments):
    used = measure("run", *arguments, "--out", folder)
    result = json.loads((folder / "result.json").read_text())
    minutes = result["converged_at"] and result["converged_at"] / 60
    row(
        label,
        result["ended"],
        minutes,
        result["initial_cost"],
        result["final_cost"],
        result["meetings"],
        max(robot["longest_still"] for robot in result["robots"]),
        used.seconds,
        result["sim_time"] / used.seconds,
        used.pss,
        used.rss,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", choices=["lab", "campus"])
    parser.add_argument("--seeds", type=int, default=3, help="run seeds 0 to N-1")
    parser.add_argument("--peer-seconds", type=float, default=300, help="simulated, on upstream")
    parser.add_argument("--keep", type=Path, help="keep the run folders here")
    options = parser.parse_args()
    upstream = has_upstream()
    table(
        "run",
        "ended",
        "minutes",
        "first cost",
        "last cost",
        "meetings",
        "longest still (s)",
        "wall (s)",
        "x real time",
        "GB",
        "GB, shared pages in full",
    )
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        measure("run", options.scenario, "--time-limit", 5, "--out", scratch / "compile")
        folder = options.keep or scratch
        for seed in range(options.seeds):
            report(f"seed {seed}", folder / f"seed-{seed}", options.scenario, "--seed", seed)
        if upstream:
            scenario = flat_out_copy(options.scenario, scratch).with_suffix(".toml")
            flags = "--server", "player", "--time-limit", options.peer_seconds
            report("upstream, flat out", folder / "upstream", scenario, *flags)


if __name__ == "__main__":
    main()
