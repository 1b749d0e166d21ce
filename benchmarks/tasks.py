"""Response times in the lab under light and heavy load, for `pairwise` beside `balance`.

Usage: python benchmarks/tasks.py [--seeds 10]
"""

import argparse
import dataclasses

import numpy as np
from common import row, table
from msgspec.structs import replace

from gossip_player.experiments.simulator import simulate
from gossip_player.scenario.loading import Overrides, load_problem
from gossip_player.scenario.settings import TaskSettings

TASKS, SERVICE = 6000, 30.0


def responses(rule, rate, seed):
    mission = load_problem("lab", Overrides.of(seed=seed, rule=rule))
    tasks = TaskSettings(rate=rate, until=TASKS / rate, service=SERVICE)
    scenario = replace(mission.scenario, tasks=tasks, time_limit=1e8)
    summary = simulate(dataclasses.replace(mission, scenario=scenario), None).tasks
    settled = summary.after_convergence
    return settled.mean_response, settled.median_response, settled.p95_response


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    seeds = range(parser.parse_args().seeds)
    table("Tasks a second", "Rule", "Mean response, s", "Median", "95% within")
    for rate in (0.005, 0.1, 0.18):
        for rule in ("pairwise", "balance"):
            means = np.mean([responses(rule, rate, seed) for seed in seeds], axis=0)
            row(rate, rule, *means.tolist())


if __name__ == "__main__":
    main()
