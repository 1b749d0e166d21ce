"""The jobs, as functions. Each raises InputError for bad input and RunError for a failure."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import get_args

from msgspec.structs import replace

from gossip_player.base.errors import InputError
from gossip_player.experiments import partitioner, simulator
from gossip_player.experiments.monte_carlo import run_trials
from gossip_player.experiments.statistics import summarise
from gossip_player.experiments.study import Study
from gossip_player.fleet.launcher import Launch, Plan
from gossip_player.record import schema
from gossip_player.record.comparison import HISTOGRAMS, JOURNAL, Comparison, write_comparison
from gossip_player.record.reader import read_run
from gossip_player.record.schema import Event, OnEvent, Result
from gossip_player.record.writer import RunWriter, new_folder
from gossip_player.scenario.mission import Mission, Overrides, load_mission, load_problem
from gossip_player.scenario.settings import RuleName

__all__ = ["Comparison", "Event", "Result", "compare", "draw", "partition", "run", "simulate"]

PAPERS_RULES = ("pairwise", "gossip-lloyd", "lloyd")
MAX_TRIALS = 1_000_000


def run(
    scenario: str | Path,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    robots: int | None = None,
    rule: str | None = None,
    cell: float | None = None,
    time_limit: float | None = None,
    server: str = "embedded",
    speed: float | None = None,
    port: int = 0,
    binding: str = "builtin",
    on_event: OnEvent | None = None,
) -> Result:
    """Run the whole system; `speed=math.inf` is `--speed max`.

    A run that reaches its time limit returns, with `converged` false. The record is kept whatever
    happens, by default in runs/NAME-DATE-TIME.
    """
    overrides = Overrides(seed, robots, rule, cell, time_limit)
    mission, plan = load_mission(scenario, overrides), Plan(server, speed, port, binding)
    plan.check(mission)
    with _run_folder(out or True, mission) as folder:
        return Launch(mission, overrides, plan, folder).run(on_event or (lambda _: None))


def simulate(
    source: str | Path,
    *,
    out: str | Path | bool = False,
    seed: int | None = None,
    robots: int | None = None,
    rule: str | None = None,
    cell: float | None = None,
    resolution: float | None = None,
    time_limit: float | None = None,
    on_event: OnEvent | None = None,
) -> Result:
    """Run the paper's motion and radio model on a scenario or a map.

    `out` is a run folder to write, True for runs/NAME-DATE-TIME, or False for none.
    """
    mission = load_problem(source, Overrides(seed, robots, rule, cell, time_limit, resolution))
    return _recorded(simulator.simulate, mission, out, on_event, "seconds")


def partition(
    source: str | Path,
    *,
    out: str | Path | bool = False,
    seed: int | None = None,
    robots: int | None = None,
    rule: str | None = None,
    cell: float | None = None,
    resolution: float | None = None,
    on_event: OnEvent | None = None,
) -> Result:
    """Divide a scenario's map, or any map, by meetings without motion. `out` as in `simulate`."""
    mission = load_problem(source, Overrides(seed, robots, rule, cell, None, resolution))
    return _recorded(partitioner.partition, mission, out, on_event, "meetings")


def compare(
    source: str | Path,
    *,
    rules: Sequence[str] = PAPERS_RULES,
    trials: int = 116,
    starts: int | None = None,
    best_known: float | None = None,
    scheduler: str | None = None,
    out: str | Path | bool = False,
    seed: int | None = None,
    robots: int | None = None,
    cell: float | None = None,
    resolution: float | None = None,
    time_limit: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Simulate each rule `trials` times, from the scenario's start or `starts` random ones.

    A folder `out` that holds part of the same comparison is continued.
    """
    if not rules or not set(rules) <= set(get_args(RuleName)):
        raise InputError(f"the rules must be among {', '.join(get_args(RuleName))}")
    if not (trials >= 1 and 1 <= trials * (1 if starts is None else starts) <= MAX_TRIALS):
        raise InputError(f"trials times starts must be from 1 to {MAX_TRIALS:,}")
    if best_known is not None and not best_known > 0:
        raise InputError("the best known cost must be above zero")
    mission = load_problem(source, Overrides(seed, robots, None, cell, time_limit, resolution))
    study = Study.of(mission, starts)
    keys = study.keys(list(dict.fromkeys(rules)), trials)
    folder = _new_folder(out, f"compare-{mission.path.stem}") if out else None
    try:
        done = run_trials(study, keys, folder, scheduler, on_progress or (lambda *_: None))
    except KeyboardInterrupt as interrupt:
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


def draw(folder: Path) -> None:
    from gossip_player.report.picture import draw_picture  # matplotlib is slow to import

    draw_picture(read_run(folder), folder / schema.PICTURE)


def _recorded(
    job: Callable[[Mission, RunWriter | None], Result], mission: Mission,
    out: str | Path | bool, on_event: OnEvent | None, clock: str,
) -> Result:  # fmt: skip
    if not out:
        return job(mission, None if on_event is None else RunWriter(None, on_event))
    with _run_folder(out, mission) as folder:
        writer = RunWriter(folder, on_event)
        writer.describe(mission.map, mission.scenario, clock)
        return job(mission, writer)


def _new_folder(out: str | Path | bool, name: str) -> Path:
    return new_folder(None if isinstance(out, bool) else Path(out), name)


@contextmanager
def _run_folder(out: str | Path | bool, mission: Mission) -> Iterator[Path]:
    """Whatever was recorded gets its picture; a folder made for nothing is removed."""
    existed = not isinstance(out, bool) and Path(out).exists()
    folder = _new_folder(out, mission.path.stem)
    try:
        yield folder
    except KeyboardInterrupt as interrupt:
        if (folder / schema.RESULT).exists():
            interrupt.add_note(f"the record so far is in {folder}")
        raise
    finally:
        if (folder / schema.RESULT).exists():
            draw(folder)
        elif not existed:
            with suppress(OSError):
                folder.rmdir()
