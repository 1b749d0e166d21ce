from functools import partial
from pathlib import Path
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
@options.secret_file
@click.option(
    "--journal",
    type=Path,
    default="runs/journals",
    show_default=True,
    metavar="DIR",
    help="Where a robot keeps what it must not forget. Give the same after a crash.",
)
@click.option(
    "--patience",
    type=click.FloatRange(min=0),
    default=300.0,
    show_default=True,
    metavar="SECONDS",
    help="How long to try to get a lost server or match-maker back.",
)
@options.robots
@options.conduct
@options.rule
@options.cell
def robot(
    scenario: str,
    numbers: tuple[int, ...],
    server: str,
    matchmaker: str,
    binding: str,
    journal: Path,
    patience: float,
    rule: str | None,
    **overrides: Any,
) -> None:
    """Run one robot of a scenario. It takes its seed from the match-maker."""
    from gossip_player.launch.robots import run_robots
    from gossip_player.links import messages
    from gossip_player.player.messages import DEFAULT_PORT
    from gossip_player.robot.bodies.player import load_binding, open_player_body
    from gossip_player.robot.process import Setup
    from gossip_player.rules.user.code import choose_rule
    from gossip_player.scenario.loading import Overrides, load_mission

    open_body = partial(open_player_body, binding, parse_address(server, DEFAULT_PORT))
    address = parse_address(matchmaker, messages.DEFAULT_PORT)
    mission = load_mission(scenario, Overrides.of(rule=choose_rule(rule), **overrides))
    load_binding(binding)
    run_robots(Setup(mission, open_body, address, journal, patience), numbers)
