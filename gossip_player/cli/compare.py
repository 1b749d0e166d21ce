from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import msgspec

from gossip_player.cli import options, output
from gossip_player.rules.catalogue import PAPERS_RULES

if TYPE_CHECKING:
    from gossip_player.record.comparison import Comparison


@click.command()
@options.source
@click.option("--trials", type=click.IntRange(min=1), default=116, show_default=True)
@click.option(
    "--starts",
    type=click.IntRange(min=1),
    metavar="N",
    help="Use N random starts instead of the scenario's own.",
)
@click.option(
    "--rule",
    "rules",
    metavar="RULE",
    multiple=True,
    help=f"{options.RULES} Repeat it for several.  [default: the paper's three]",
)
@click.option("--best-known", type=float, metavar="COST", help="A lower cost than trials may find.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
@options.robots
@options.shares
@options.destinations
@options.radio_range
@options.seed
@options.out
@options.map_options
@options.time_limit
@options.as_json
def compare(as_json: bool, out: Path | None, rules: tuple[str, ...], **arguments: Any) -> None:
    """Monte Carlo of the rules, on all cores. The same --out resumes an interrupted one.

    SOURCE is lab, campus, square, a .toml scenario or a map file.
    """
    from gossip_player import api

    with output.status_line(output.STARTING) as show:
        comparison = api.compare(
            **arguments,
            rules=rules or PAPERS_RULES,
            out=out or True,
            on_progress=lambda done, total: show(f"{done} of {total} trials"),
        )
    click.echo(msgspec.json.encode(comparison).decode() if as_json else _table(comparison))
    if stuck := sum(not trial.converged for trial in comparison.trials):
        click.echo(f"error: {stuck} trials reached the time limit without converging", err=True)
        click.get_current_context().exit(1)


def _table(comparison: "Comparison") -> str:
    rows = [
        ("start", "rule", "trials", "mean cost", "best bin", "within 4%", "99% bounds", "meetings")
    ]
    for each in comparison.summaries:
        what = str(each.start), each.rule, str(each.trials)
        costs = f"{each.mean_cost:.3f}", str(each.in_best_bin)
        near_best = f"{each.near_best / each.trials:.0%}"
        bounds = f"{each.share_low:.1%} to {each.share_high:.1%}"
        rows.append((*what, *costs, near_best, bounds, f"{each.mean_meetings:.0f}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in rows]
    best = f"best known cost: {comparison.best_known:.3f} {comparison.unit}".rstrip()
    lines += [
        f"{each.rule}, start {each.start}: {each.mean_refused:.1f} splits refused a trial"
        for each in comparison.summaries
        if each.mean_refused
    ]
    return "\n".join([*lines, best, f"tables and histograms: {comparison.folder}"])
