"""Jobs without physics."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Unpack

from msgspec.structs import replace

from gossip_player.api.arguments import RuleArgument, ShareArguments, Source, TeamArguments
from gossip_player.api.folders import folder_for, run_folder
from gossip_player.base.errors import InputError, RuleError
from gossip_player.experiments import partitioner, simulator
from gossip_player.experiments.monte_carlo import run_trials
from gossip_player.experiments.statistics import summarise
from gossip_player.experiments.study import Study
from gossip_player.record.comparison import HISTOGRAMS, JOURNAL, Comparison, write_comparison
from gossip_player.record.schema import OnEvent, Result
from gossip_player.record.writer import RunWriter
from gossip_player.rules.catalogue import PAPERS_RULES
from gossip_player.rules.user.code import RuleCode, choose_rule, name_of_rule
from gossip_player.scenario.loading import Overrides, load_problem
from gossip_player.scenario.mission import Mission

MAX_TRIALS = 1_000_000


def simulate(
    source: Source,
    *,
    out: str | Path | bool = False,
    seed: int | None = None,
    robots: int | None = None,
    rule: RuleArgument | None = None,
    time_limit: float | None = None,
    speeds: Sequence[float] | None = None,
    on_event: OnEvent | None = None,
    **options: Unpack[TeamArguments],
) -> Result:
    """Run the paper's motion and radio model on a scenario or a map.

    `out` is a run folder to write, True for runs/NAME-DATE-TIME, or False for none.
    """
    overrides = Overrides.of(
        seed=seed,
        robots=robots,
        rule=choose_rule(rule),
        time_limit=time_limit,
        speeds=speeds,
        **options,
    )
    mission = load_problem(source, overrides).checked()
    return _recorded(simulator.simulate, mission, out, on_event, "seconds")


def partition(
    source: Source,
    *,
    out: str | Path | bool = False,
    seed: int | None = None,
    robots: int | None = None,
    rule: RuleArgument | None = None,
    speeds: Sequence[float] | None = None,
    on_event: OnEvent | None = None,
    **options: Unpack[ShareArguments],
) -> Result:
    """Divide a scenario's map, or any map, by meetings without motion. `out` as in `simulate`."""
    overrides = Overrides.of(
        seed=seed, robots=robots, rule=choose_rule(rule), speeds=speeds, **options
    )
    mission = load_problem(source, overrides).undisturbed().checked()
    return _recorded(partitioner.partition, mission, out, on_event, "meetings")


def compare(
    source: Source,
    *,
    rules: Sequence[RuleArgument] = PAPERS_RULES,
    trials: int = 116,
    starts: int | None = None,
    best_known: float | None = None,
    scheduler: str | None = None,
    out: str | Path | bool = False,
    seed: int | None = None,
    robots: int | None = None,
    time_limit: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
    **options: Unpack[TeamArguments],
) -> Comparison:
    """Simulate each rule `trials` times, from the scenario's start or `starts` random ones.

    A folder `out` that holds part of the same comparison is continued.
    """
    named = _by_name(rules)
    if not (trials >= 1 and 1 <= trials * (1 if starts is None else starts) <= MAX_TRIALS):
        raise InputError(f"trials times starts must be from 1 to {MAX_TRIALS:,}")
    if best_known is not None and not best_known > 0:
        raise InputError("the best known cost must be above zero")
    mission = load_problem(
        source, Overrides.of(seed=seed, robots=robots, time_limit=time_limit, **options)
    )
    if mission.patrols:
        raise InputError(f"{mission.path}: a comparison ends at convergence, so it takes no patrol")
    for rule in named.values():
        mission.varied(0, rule, mission.starts)  # refused now, not in a worker
    study = Study.of(mission, starts, named)
    keys = study.keys(trials)
    folder = folder_for(out, f"compare-{mission.path.stem}") if out else None
    try:
        done = run_trials(study, keys, folder, scheduler, on_progress or (lambda *_: None))
    except (KeyboardInterrupt, RuleError) as interrupt:
        if folder is not None and (folder / JOURNAL).exists():
            interrupt.add_note(f"to go on, repeat the command with --out {folder}")
        raise
    comparison = summarise(done, best_known, mission.map.unit)
    if folder is None:
        return comparison
    from gossip_player.report.histograms import draw_histograms

    write_comparison(folder, comparison)
    draw_histograms(comparison, folder / HISTOGRAMS)
    return replace(comparison, folder=str(folder))


def _by_name(rules: Sequence[RuleArgument]) -> dict[str, str | RuleCode]:
    if isinstance(rules, str) or callable(rules) or not rules:
        raise InputError("rules must be a list of at least one rule")
    named: dict[str, str | RuleCode] = {}
    for rule in filter(None, map(choose_rule, dict.fromkeys(rules))):
        if named.setdefault(name := name_of_rule(rule), rule) != rule:
            raise InputError(f"two different rules are both called {name}; rename one")
    return named


def _recorded(
    job: Callable[[Mission, RunWriter | None], Result],
    mission: Mission,
    out: str | Path | bool,
    on_event: OnEvent | None,
    clock: str,
) -> Result:
    if out:
        with run_folder(out, mission.path.stem) as folder:
            writer = RunWriter(folder, on_event)
            writer.describe(mission, clock)
            result = job(mission, writer)
    else:
        result = job(mission, None if on_event is None else RunWriter(None, on_event))
    xy = mission.map.graph.xy
    return replace(result, labels=mission.map.labels, xy=None if xy is None else xy.tolist())
