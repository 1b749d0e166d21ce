"""Simulated minutes to converge with a 2.5 m radio, by the team's size and its motion.

Usage: python benchmarks/team_sizes.py [--teams 4,10] [--seeds N] [--bodies] FLOOR_PLAN...
"""

import argparse
import logging
import tempfile
from pathlib import Path

import numpy as np
from common import row, table

import gossip_player

LONGEST_UNMET = f"{Path(__file__).resolve().parent.parent}/examples/longest_unmet.py:longest_unmet"
LIMIT = 6 * 3600


class Converged(Exception):
    pass


def minutes(source, bodies, **options):
    def stop(event):
        if event.type == "converged":
            raise Converged(event.t)

    options |= {"range": 2.5, "time_limit": LIMIT}
    if not bodies:
        return (gossip_player.simulate(source, **options).converged_at or np.inf) / 60
    with tempfile.TemporaryDirectory() as folder:
        try:
            gossip_player.run(source, out=folder, on_event=stop, **options)
        except Converged as converged:
            return converged.args[0] / 60
    return np.inf


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", nargs="+")
    parser.add_argument("--teams", default="4,10,11,16,25,50")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--bodies", action="store_true")
    arguments = parser.parse_args()
    logging.disable(logging.WARNING)
    motions = ["boundary", "rendezvous", *[LONGEST_UNMET] * (not arguments.bodies)]
    table("Map", "Robots", *(motion.rpartition(":")[2] for motion in motions))
    for source in arguments.maps:
        for robots in map(int, arguments.teams.split(",")):
            times = [
                [
                    minutes(source, arguments.bodies, robots=robots, destinations=motion, seed=seed)
                    for seed in range(arguments.seeds)
                ]
                for motion in motions
            ]
            row(Path(source).stem, robots, *np.mean(times, axis=1).tolist())


if __name__ == "__main__":
    main()
