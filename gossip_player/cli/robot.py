from typing import Any

import click

from gossip_player.base.net import LOOPBACK, parse_address
from gossip_player.cli import options


@click.command()
@options.scenario
@click.option("--id", "number", type=int, required=True, help="This robot's number, from 0.")
@options.running_server
@click.option("--matchmaker", default=LOOPBACK, show_default=True, metavar="HOST[:PORT]")
@options.binding
@options.robots
@options.rule
@options.cell
def robot(
    scenario: str, number: int, server: str, matchmaker: str, binding: str, **overrides: Any
) -> None:
    """Run one robot of a scenario. It takes its seed from the match-maker."""
    from gossip_player.fleet import messages
    from gossip_player.fleet.robot import run_robot
    from gossip_player.player.messages import DEFAULT_PORT
    from gossip_player.scenario.mission import Overrides, load_mission

    addresses = (
        parse_address(server, DEFAULT_PORT),
        parse_address(matchmaker, messages.DEFAULT_PORT),
    )
    run_robot(load_mission(scenario, Overrides(**overrides)), number, *addresses, binding)
