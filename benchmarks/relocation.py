"""What `relocate` gains and spends in `simulate`, beside `pairwise` from the same starts.

Usage: python benchmarks/relocation.py [--seeds 20]
"""

import argparse

import msgspec
import numpy as np
from common import row, table

import gossip_player
from gossip_player.agent.exchange.trader import Trader


def trial(scenario, rule, seed):
    sizes, events, hear = [], [], Trader.hear

    def weighing(self, peer, message):
        sizes.append(len(msgspec.json.encode(message)) + 1)
        return hear(self, peer, message)

    Trader.hear = weighing
    try:
        result = gossip_player.simulate(scenario, rule=rule, seed=seed, on_event=events.append)
    finally:
        Trader.hear = hear
    assert result.converged
    costs = np.array([event.cost for event in events if event.cost is not None])
    rise = 100 * (costs / np.minimum.accumulate(costs) - 1).max()
    spent = result.sim_time / 60, result.meetings, sum(sizes) / result.meetings, sum(sizes) / 1e6
    return result.final_cost, *spent, rise


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds = range(parser.parse_args().seeds)
    spent = "minutes", "meetings", "bytes a meeting", "MB in all"
    table("scenario", "rule", "cost", *spent, "rise %", "worst rise %")
    for scenario in ("lab", "campus"):
        for rule in ("pairwise", "relocate"):
            trials = np.array([trial(scenario, rule, seed) for seed in seeds])
            cost, minutes, meetings, each, total, rise = trials.mean(axis=0).tolist()
            worst = float(trials[:, -1].max())
            row(scenario, rule, cost, minutes, round(meetings), round(each), total, rise, worst)


if __name__ == "__main__":
    main()
