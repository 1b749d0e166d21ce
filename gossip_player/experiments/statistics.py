"""What a set of trials says about each rule."""

import itertools
import math
from statistics import fmean

from gossip_player.coverage.splits.pairwise import MIN_GAIN
from gossip_player.record.comparison import Comparison, Summary, Trial
from gossip_player.rules.catalogue import works_in_rounds

NEAR = 0.04
CONFIDENCE = 0.99
# The paper's bins are 0.10 m wide for a best cost of 2.17 m.
BIN_SHARE = 0.10 / 2.17


def probability_bounds(successes: int, trials: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) two-sided interval."""
    from scipy.special import betaincinv

    tail, failures = (1 - CONFIDENCE) / 2, trials - successes
    low = float(betaincinv(successes, failures + 1, tail)) if successes else 0.0
    high = float(betaincinv(successes + 1, failures, 1 - tail)) if failures else 1.0
    return low, high


def round_width(width: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(width))
    return min((step * power for step in (1, 2, 5, 10)), key=lambda w: abs(math.log(w / width)))


def summarise(
    trials: list[Trial], best_known: float | None, unit: str, lower_bound: float | None = None
) -> Comparison:
    """`trials` are in order of start and rule."""
    lowest = min(
        [trial.final_cost for trial in trials] + ([] if best_known is None else [best_known])
    )
    best = lower_bound or lowest
    width = round_width(best * BIN_SHARE) if best else 1.0
    first_bin = round(math.floor(best / width * 10) * width / 10, 12)
    summaries = []
    for (start, rule), same in itertools.groupby(trials, lambda trial: (trial.start, trial.rule)):
        group = list(same)
        costs = [trial.final_cost for trial in group]
        fresh = [trial.fresh_meetings for trial in group if trial.fresh_meetings is not None]
        near = sum(cost <= best * (1 + NEAR + MIN_GAIN) for cost in costs)
        low, high = (near, near) if works_in_rounds(rule) else probability_bounds(near, len(group))
        summaries.append(
            Summary(
                start=start,
                rule=rule,
                trials=len(group),
                converged=sum(trial.converged for trial in group),
                initial_cost=group[0].initial_cost,
                mean_cost=fmean(costs),
                lowest_cost=min(costs),
                in_best_bin=sum(cost < first_bin + width for cost in costs),
                near_best=near,
                share_low=float(low),
                share_high=float(high),
                mean_meetings=fmean(trial.meetings for trial in group),
                mean_exchanges=fmean(trial.exchanges for trial in group),
                mean_refused=fmean(trial.refused for trial in group),
                mean_fresh_meetings=fmean(fresh) if len(fresh) == len(group) else None,
            )
        )
    return Comparison(
        unit=unit,
        best_known=lowest,
        lower_bound=lower_bound,
        first_bin=first_bin,
        bin_width=width,
        summaries=summaries,
        trials=trials,
    )
