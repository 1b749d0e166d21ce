from typing import Any

import click

from gossip_player.base.net import LOOPBACK, parse_address
from gossip_player.cli import options


@click.command()
@options.scenario
@click.option(
    "--id",
    "numbers",
    type=int,
    required=True,
    multiple=True,
    help="The robot's number, from 0. Repeat it to start several, a process each.",
)
@options.running_server
@click.option("--matchmaker", default=LOOPBACK, show_default=True, metavar="HOST[:PORT]")
@options.binding
@options.robots
@options.rule
@options.cell
def robot(
    scenario: str, numbers: tuple[int, ...], server: str, matchmaker: str, binding: str,
    **overrides: Any,
) -> None:  # fmt: skip
    """Run one robot of a scenario. It takes its seed from the match-maker."""
    from gossip_player.fleet import messages
    from gossip_player.fleet.robot import run_robots
    from gossip_player.player.messages import DEFAULT_PORT
    from gossip_player.scenario.mission import Overrides, load_mission

    addresses = (
        parse_address(server, DEFAULT_PORT),
        parse_address(matchmaker, messages.DEFAULT_PORT),
    )
    run_robots(load_mission(scenario, Overrides(**overrides)), numbers, *addresses, binding)
