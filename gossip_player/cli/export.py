from pathlib import Path

import click

from gossip_player.cli import options


@click.command()
@options.run_folder
@options.beside_the_run
def export(folder: Path, out: Path | None) -> None:
    """Write a run's last territories and their routes as GeoPackage, GeoJSON, CSV and for Nav2."""
    from gossip_player import api

    written = api.export(folder, out=out)
    for path in dict.fromkeys(
        p.parent if p.parent.name in ("keepout", "waypoints") else p for p in written
    ):
        click.echo(path)
