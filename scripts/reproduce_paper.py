#!/usr/bin/env python3
"""Regenerate every experiment of the paper, a folder each. A second call does what is missing."""

import argparse
import json
import subprocess
import sys
from pathlib import Path


def experiments(quick):
    physics, trials = ("simulate", "3") if quick else ("run", "116")
    return {
        "illustration": ["simulate", "square"],
        "lab": [physics, "lab"],
        "campus": [physics, "campus"],
        "bad-start": ["compare", "lab", "--trials", trials],
        "random-starts": ["compare", "lab", "--trials", trials, "--starts", "2" if quick else "10"],
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("runs/paper"))
    parser.add_argument("--quick", action="store_true", help="no physics, and only a few trials")
    options = parser.parse_args()
    for name, arguments in experiments(options.quick).items():
        folder = options.out / name
        print(f"\n{name}: gossip-player {' '.join(arguments)}", flush=True)
        result = folder / "result.json"
        if result.exists() and json.loads(result.read_text())["converged"]:
            print(f"already done: {folder}")
            continue
        command = [sys.executable, "-m", "gossip_player", *arguments, "--out", folder]
        if code := subprocess.run(command).returncode:
            return code
    return 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(1)
