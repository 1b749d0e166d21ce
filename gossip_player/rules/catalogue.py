"""The built-in rules. Their code is imported only when it is needed, so `--help` can list them."""

import importlib
from typing import TYPE_CHECKING, NamedTuple

from gossip_player.base.errors import InputError, suggestion

if TYPE_CHECKING:
    from gossip_player.rules.interface import Rule


class Entry(NamedTuple):
    module: str
    class_name: str
    colour: str | None = None  # in histograms


BUILT_IN = {
    "pairwise": Entry("pairwise", "Pairwise", "black"),
    "gossip-lloyd": Entry("lloyd", "GossipLloyd", "darkgrey"),
    "lloyd": Entry("lloyd", "Lloyd", "red"),
    "relocate": Entry("relocate.rule", "Relocate"),
    "balance": Entry("balance", "Balance"),
}
DEFAULT_RULE = "pairwise"
PAPERS_RULES = ("pairwise", "gossip-lloyd", "lloyd")


def built_in(name: str) -> "type[Rule]":
    if name not in BUILT_IN:
        raise InputError(
            f"there is no rule {name!r}: give one of {', '.join(BUILT_IN)}, or your own as "
            f"FILE.py:NAME or MODULE:NAME{suggestion(name, BUILT_IN)}"
        )
    entry = BUILT_IN[name]
    module = importlib.import_module(f"{__package__}.{entry.module}")
    rule: type[Rule] = getattr(module, entry.class_name)
    return rule


def works_in_rounds(name: str) -> bool:
    """Such a rule draws nothing at random, so one trial of it says everything."""
    return name in BUILT_IN and built_in(name).in_rounds
