"""The jobs, as functions."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from gossip_player.fleet.launcher import Launch, Plan
from gossip_player.record import schema
from gossip_player.record.reader import read_run
from gossip_player.record.schema import Event, Result
from gossip_player.record.writer import new_folder
from gossip_player.scenario.mission import Overrides, load_mission

__all__ = ["Event", "Result", "draw", "run"]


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
    on_event: Callable[[Event], None] | None = None,
) -> Result:
    """Run the whole system, as `gossip-player run` does; `speed=math.inf` is `--speed max`.

    Raises InputError for bad input and RunError if a process fails. A run that reaches its
    time limit returns, with `converged` false. The record is kept whatever happens.
    """
    overrides = Overrides(seed, robots, rule, cell, time_limit)
    mission, plan = load_mission(scenario, overrides), Plan(server, speed, port, binding)
    plan.check(mission)
    existed = out is not None and Path(out).exists()
    folder = new_folder(None if out is None else Path(out), mission.path.stem)
    try:
        return Launch(mission, overrides, plan, folder).run(on_event or (lambda _: None))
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


def draw(folder: Path) -> None:
    from gossip_player.report.picture import draw_picture  # matplotlib is slow to import

    draw_picture(read_run(folder), folder / schema.PICTURE)
