"""Your rule beside the paper's three, from Python. Usage: compare_with_the_paper.py [TRIALS]"""

import sys

from halves import halves

import gossip_player

if __name__ == "__main__":
    rules = ["pairwise", "gossip-lloyd", "lloyd", halves]
    trials = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    comparison = gossip_player.compare(
        "lab", rules=rules, trials=trials, time_limit=36000, out=True
    )
    for summary in comparison.summaries:
        print(f"{summary.rule}: {summary.mean_cost:.3f} m")
    print(f"{comparison.folder}/histograms.png")
