"""The folder that `compare` writes: its settings, a journal of trials, and the tables."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

import msgspec
from msgspec import Struct

from gossip_player.base.errors import InputError
from gossip_player.base.files import write_whole, writing
from gossip_player.record.reader import decode
from gossip_player.record.schema import FORMAT, as_stored

STUDY, JOURNAL, COMPARISON = "study.json", "trials.jsonl", "comparison.json"
TRIALS_CSV, SUMMARY_CSV, HISTOGRAMS = "trials.csv", "summary.csv", "histograms.png"


class Trial(Struct, frozen=True):
    start: int
    rule: str
    trial: int
    seed: int
    converged: bool
    initial_cost: float
    final_cost: float
    meetings: int
    exchanges: int
    sim_time: float
    refused: int = 0
    code: str = ""  # the version of a user's rule
    fresh_meetings: int | None = None  # None for a rule in rounds, and in an older journal


class Summary(Struct, frozen=True):
    """One rule from one start. `near_best` counts trials within 4% of the best known cost.

    `share_low` and `share_high` bound the probability of that, with 99% confidence. In a certified
    comparison, the lower bound takes the place of the best known cost.
    """

    start: int
    rule: str
    trials: int
    converged: int
    initial_cost: float
    mean_cost: float
    lowest_cost: float
    in_best_bin: int
    near_best: int
    share_low: float
    share_high: float
    mean_meetings: float
    mean_exchanges: float
    mean_refused: float = 0.0
    mean_fresh_meetings: float | None = None


class Comparison(Struct, frozen=True, kw_only=True):
    """The outcome of `compare`. Histogram bins run from `first_bin` in steps of `bin_width`."""

    format: int = FORMAT
    unit: str
    best_known: float
    first_bin: float
    bin_width: float
    summaries: list[Summary]
    trials: list[Trial]
    lower_bound: float | None = None
    folder: str | None = None


class StudyIdentity(Struct, frozen=True):
    """Trials may be mixed only if all this is the same."""

    format: int
    fingerprint: str
    settings: str
    starts: list[list[int]]


class Journal:
    """Finished trials, a line each, so that an interrupted study can go on."""

    def __init__(self, folder: Path, identity: StudyIdentity) -> None:
        study, self._path = folder / STUDY, folder / JOURNAL
        with writing(folder):
            if not study.exists():
                if self._path.exists():
                    raise InputError(f"{folder}: has {JOURNAL} but no {STUDY}; choose another")
                write_whole(study, msgspec.json.encode(identity))
            elif decode(study.read_bytes(), StudyIdentity, study) != identity:
                raise InputError(
                    f"{folder}: holds a comparison with another map, team, seed or number of "
                    "starts; repeat that command to resume it, or choose another folder"
                )
            self._path.touch()
            written = self._path.read_bytes()
            *lines, torn = written.split(b"\n")
            self.trials = [
                decode(line, Trial, f"{self._path}:{n}") for n, line in enumerate(lines, 1)
            ]
            with self._path.open("r+b") as file:
                file.truncate(len(written) - len(torn))

    def add(self, trial: Trial) -> None:
        with writing(self._path), self._path.open("ab") as file:
            file.write(msgspec.json.encode(trial) + b"\n")


def write_comparison(folder: Path, comparison: Comparison) -> None:
    write_whole(folder / COMPARISON, as_stored(comparison))
    write_whole(folder / TRIALS_CSV, _as_csv(comparison.trials))
    write_whole(folder / SUMMARY_CSV, _as_csv(comparison.summaries))


def _as_csv(rows: Sequence[Struct]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([rows[0].__struct_fields__, *map(msgspec.structs.astuple, rows)])
    return text.getvalue().encode()
