"""Arguments that several jobs share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypedDict

from gossip_player.agent.motion.users_motion import MotionFunction
from gossip_player.monitor.radio.users_radio import RadioFunction
from gossip_player.rules.user.pair import RuleFunction

# A path or a bundled name, a boolean numpy grid, a scipy sparse matrix or a NetworkX graph.
Source = Any
# A built-in rule's name, "FILE.py:NAME", "MODULE:NAME", or a function of a `Pair`.
RuleArgument = str | RuleFunction


class MapArguments(TypedDict, total=False):
    """As the flags of the same names. `phi` may also be an array."""

    cell: float | None
    resolution: float | None
    clearance: float | None
    keepout: str | Path | None
    phi: Any
    strict: bool
    cells: str | None
    floor: str | None
    unknown: str | None
    threshold: int | None
    at: Sequence[float] | None
    layer: str | None
    length: str | None
    weight: str | None
    sites: str | Path | Sequence[Sequence[float]] | None


class ShareArguments(MapArguments, total=False):
    shares: Sequence[float] | None
    start_from: str | Path | None


class TeamArguments(ShareArguments, total=False):
    destinations: str | MotionFunction | None
    radio: str | RadioFunction | None
    range: float | None
    then: str | None
    tasks: str | Path | None
