"""Runs the trials of a study that its folder does not hold yet."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from gossip_player.experiments.study import Study, TrialKey
from gossip_player.experiments.workers import on_all_cores, on_cluster
from gossip_player.record.comparison import Journal, Trial


def run_trials(
    study: Study,
    keys: list[TrialKey],
    folder: Path | None,
    scheduler: str | None,
    on_progress: Callable[[int, int], None],
) -> list[Trial]:
    journal = None if folder is None else Journal(folder, study.identity)
    earlier = journal.trials if journal else []
    # Trials of a user's rule count only for as long as its code is the same.
    done = {_key(trial): trial for trial in earlier if trial.code == study.version_of(trial.rule)}
    missing = [key for key in keys if key not in done]
    on_progress(len(keys) - len(missing), len(keys))
    if missing:
        trials = (
            on_cluster(study, missing, scheduler) if scheduler else on_all_cores(study, missing)
        )
        with closing(trials):
            for count, trial in enumerate(trials, len(keys) - len(missing) + 1):
                if journal is not None:
                    journal.add(trial)
                done[_key(trial)] = trial
                on_progress(count, len(keys))
    return [done[key] for key in keys]


def _key(trial: Trial) -> TrialKey:
    return TrialKey(trial.start, trial.rule, trial.trial)
