"""The jobs, as functions. Each raises InputError for bad input and RunError for a failure."""

from gossip_player.api.evaluation import Evaluation, evaluate
from gossip_player.api.experiments import PAPERS_RULES, compare, partition, simulate
from gossip_player.api.results import export, replay
from gossip_player.api.system import init, run
from gossip_player.record.comparison import Comparison
from gossip_player.record.schema import Event, Result

__all__ = [
    "PAPERS_RULES",
    "Comparison",
    "Evaluation",
    "Event",
    "Result",
    "compare",
    "evaluate",
    "export",
    "init",
    "partition",
    "replay",
    "run",
    "simulate",
]
