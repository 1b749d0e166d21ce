import click
import msgspec

from gossip_player.cli import options


@click.command("check-rule")
@click.argument("rule")
@options.as_json
def check_rule(rule: str, as_json: bool) -> None:
    """Try a rule of your own on small graphs, and say what is wrong with it.

    RULE is FILE.py:NAME or MODULE:NAME.
    """
    from gossip_player import api

    check = api.check_rule(rule)
    lines = [*(f"problem: {problem}" for problem in check.problems), *check.notes]
    lines.append(f"{check.rule} is {'not fit' if check.problems else 'fit'} to use")
    click.echo(msgspec.json.encode(check).decode() if as_json else "\n".join(lines))
    click.get_current_context().exit(1 if check.problems else 0)
