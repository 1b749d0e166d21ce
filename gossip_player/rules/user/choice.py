"""What `--rule` names: a built-in rule, or the user's code."""

from gossip_player.base.user_code.loading import UserCode, name_or_code
from gossip_player.rules.catalogue import built_in
from gossip_player.rules.user.pair import RuleFunction


def choose_rule(rule: str | RuleFunction | None) -> str | UserCode | None:
    if isinstance(chosen := name_or_code(rule, "rule"), str):
        built_in(chosen)
    return chosen


def name_of_rule(rule: str | UserCode) -> str:
    return rule if isinstance(rule, str) else rule.name
