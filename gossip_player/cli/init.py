import shlex
from pathlib import Path
from typing import Any

import click

from gossip_player.cli import options


@click.command()
@click.argument("source", metavar="MAP")
@options.robots
@options.conduct
@click.option("--out", type=Path, metavar="DIR", help="Where to write.  [default: MAP-scenario]")
@click.option(
    "--amcl",
    type=click.IntRange(min=0),
    default=0,
    metavar="N",
    help="Give the first N robots drifting odometry and amcl; the rest know their pose.",
)
@options.map_options
def init(source: str, out: Path | None, **arguments: Any) -> None:
    """Write a scenario with its .world, .cfg and bitmap for your own floor plan."""
    from gossip_player import api

    scenario = api.init(source, out=out or f"{Path(source).stem}-scenario", **arguments)
    click.echo(f"written; now try: gossip-player run {shlex.quote(str(scenario))} --watch")
