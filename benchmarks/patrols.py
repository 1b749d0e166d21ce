"""Whether robots with bodies reach every cell of a floor plan on patrol, and if not, why.

A cell's claim to a visit is checked against the recorded poses, which are a second apart.

Usage: python benchmarks/patrols.py [--robots N] [--minutes M] FLOOR_PLAN...
"""

import argparse
import json
import logging
import tempfile
from pathlib import Path

import numpy as np
from common import row, table
from scipy.spatial import KDTree

import gossip_player


def patrol(source, robots, minutes, folder):
    result = gossip_player.run(
        source, robots=robots, rule="balance", then="patrol", time_limit=60 * minutes, out=folder
    )
    graph = json.loads((folder / "graph.json").read_text())
    visited = np.array(json.loads((folder / "visits.json").read_text())["visits"]) > 0
    events = map(json.loads, (folder / "events.jsonl").read_text().splitlines())
    poses = [pose[:2] for event in events for pose in event.get("poses", ()) if pose]
    furthest = KDTree(poses).query(np.array(graph["xy"])[visited])[0].max()
    why = result.patrol.why_unvisited
    unexplained = np.count_nonzero(~visited) - sum(map(len, why.values()))
    reasons = ", ".join(f"{len(some)}: {reason}" for reason, some in why.items())
    return len(visited), graph["cell"], reasons or 0, unexplained, float(furthest)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+")
    parser.add_argument("--robots", type=int, default=4)
    parser.add_argument("--minutes", type=float, default=40)
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    table("Map", "Cells", "Side, m", "Unvisited", "Unexplained", "Furthest visit from a pose, m")
    for source in arguments.maps:
        with tempfile.TemporaryDirectory() as folder:
            row(source, *patrol(source, arguments.robots, arguments.minutes, Path(folder)))


if __name__ == "__main__":
    main()
