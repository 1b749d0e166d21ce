"""What gossip adds to `relocate`'s plan, and the planning time that simulated minutes leave out.

Usage: python benchmarks/planning.py [--seeds 5]
"""

import argparse
import time
from unittest import mock

import numpy as np
from common import row, table

import gossip_player
from gossip_player.rules.relocate.sites import make_plan


def trial(scenario, seed):
    """The cost of the real plan and of one made from random vertices, and CPU seconds to plan."""
    figures = []

    def planning_twice(graph, centres, rng):
        began = time.process_time()
        plan = make_plan(graph, centres, rng)
        seconds, dice = time.process_time() - began, np.random.default_rng(seed)
        guesses = dice.choice(len(graph), len(centres), replace=False).tolist()
        blind = make_plan(graph, dict(enumerate(guesses)), dice)
        for sites in (plan, blind):
            nearest = graph.distances_from_any(np.array(sorted(sites.values()), np.int32))
            figures.append(np.average(nearest, weights=graph.phi))
        figures.append(seconds)
        return plan

    with mock.patch("gossip_player.rules.relocate.rule.make_plan", planning_twice):
        gossip_player.simulate(scenario, rule="relocate", seed=seed)
    return figures


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    trial("square", 0)  # compiles
    table("scenario", "plan from gossip", "plan without news", "CPU s to plan")
    for scenario in ("lab", "campus"):
        informed, blind, seconds = np.mean([trial(scenario, seed) for seed in seeds], axis=0)
        row(scenario, f"{informed:.3f}", f"{blind:.3f}", seconds)


if __name__ == "__main__":
    main()
