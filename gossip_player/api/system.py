"""Jobs for robots with bodies."""

import logging
from contextlib import ExitStack
from pathlib import Path
from typing import Unpack

from gossip_player.api.arguments import MapArguments, Source
from gossip_player.api.folders import run_folder
from gossip_player.base.errors import InputError
from gossip_player.base.files import writing
from gossip_player.fleet.launcher import Launch, Plan
from gossip_player.record.origin import prepare
from gossip_player.record.schema import OnEvent, Result
from gossip_player.report.live import watching
from gossip_player.scenario.loading import Overrides, bare_scenario, map_options
from gossip_player.scenario.scaffold import scaffold

log = logging.getLogger(__name__)


def run(
    scenario: str | Path | None = None,
    *,
    resume: str | Path | None = None,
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
    watch: int | None = None,
    on_event: OnEvent | None = None,
) -> Result:
    """Run the whole system; `speed=math.inf` is `--speed max`.

    `watch` is a port on which to serve the live view; 0 takes any, and the address is logged.

    A run that reaches its time limit returns, with `converged` false. The record is kept whatever
    happens, by default in runs/NAME-DATE-TIME; `resume` goes on with an unfinished one.
    """
    overrides = Overrides(seed, robots, rule, cell, time_limit)
    unfinished = None if resume is None else Path(resume)
    mission, _ = prepare(scenario, overrides, out, unfinished)
    plan = Plan(server, speed, port, binding)
    plan.check(mission)
    with run_folder(out or True, mission, unfinished) as folder, ExitStack() as view:
        if watch is not None:
            log.info("watch the run at %s", view.enter_context(watching(folder, watch)))
        return Launch(mission, plan, folder).run(on_event or (lambda _: None))


def init(
    source: Source, *, out: str | Path, robots: int | None = None, amcl: int = 0,
    **map_arguments: Unpack[MapArguments],
) -> Path:  # fmt: skip
    """Write a scenario and its files for a floor plan, and return the scenario's path."""
    source = Path(source) if isinstance(source, str) else source
    overrides = Overrides(**map_arguments)
    options = map_options(bare_scenario(source, overrides).map, overrides, None)
    files = {
        Path(out, name): content
        for name, content in scaffold(source, robots, amcl, options).items()
    }
    with writing(out):
        for path, content in files.items():
            if path.exists() and path.read_bytes() != content:
                raise InputError(f"{path}: exists already; choose another folder")
        Path(out).mkdir(parents=True, exist_ok=True)
        for path, content in files.items():
            path.write_bytes(content)
    return next(iter(files))
