"""A Monte Carlo study: which trials it has, and how one is run."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import msgspec

from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.base.user_code.loading import UserCode
from gossip_player.experiments.simulator import simulate
from gossip_player.record.comparison import STUDY, StudyIdentity, Trial
from gossip_player.record.schema import FORMAT, Result
from gossip_player.rules.catalogue import works_in_rounds
from gossip_player.scenario.mission import Mission
from gossip_player.scenario.settings import FaultSettings, Order
from gossip_player.scenario.starts import with_random_starts
from gossip_player.scenario.streams import Stream, rng_for


class TrialKey(NamedTuple):
    start: int
    rule: str
    trial: int


def _unless_used(table: msgspec.Struct, *keys: str) -> dict[str, object]:
    usual, fields = type(table)(), msgspec.structs.asdict(table)
    return {k: v for k, v in fields.items() if k not in keys or v != getattr(usual, k)}


def _tasks_of(mission: Mission) -> dict[str, object] | None:
    """Oldest first goes without saying, as it did when there was no other order."""
    if mission.scenario.tasks is None:
        return None
    log = None if mission.task_log is None else mission.task_log.digest
    tasks = {**msgspec.structs.asdict(mission.scenario.tasks), "file": log}
    return {key: value for key, value in tasks.items() if value not in (None, "oldest")}


def order_begun_in(folder: Path) -> Order | None:
    """Of a study with tasks that is to be continued, if it named none."""
    text = read_text(folder / STUDY, 256 * MEGABYTE) if (folder / STUDY).is_file() else ""
    return "oldest" if '"gossip_share' in text and '"order' not in text else None


@dataclass(frozen=True)
class Study:
    mission: Mission
    starts: list[list[int]]
    rules: dict[str, str | UserCode]  # by name

    @classmethod
    def of(
        cls, mission: Mission, random_starts: int | None, rules: dict[str, str | UserCode]
    ) -> "Study":
        if random_starts is None:
            return cls(mission, [mission.starts], rules)
        team, graph, seed = len(mission.starts), mission.map.graph, mission.scenario.seed
        draws = range(random_starts)
        return cls(
            mission,
            [with_random_starts([], team, graph, seed, mission.path, n) for n in draws],
            rules,
        )

    @property
    def identity(self) -> StudyIdentity:
        scenario = self.mission.scenario
        radio = msgspec.structs.asdict(scenario.radio)
        del radio["falloff"]
        motion = _unless_used(scenario.motion, "then", "stopping", "sight")
        settings = [scenario.seed, scenario.time_limit, motion, radio, scenario.rule]
        # Named only where they are used, so that a study begun without them can be continued.
        waits = [robot.wait for robot in scenario.robots]
        speeds = [robot.speed for robot in scenario.robots]
        extras = [scenario.radio.falloff, _tasks_of(self.mission), *waits, *speeds]
        if any(extras) or scenario.faults != FaultSettings():
            settings += [*extras, _unless_used(scenario.faults, "clock_offset", "clock_drift")]
        settings += [[code.name, code.version] for code in self.mission.plugins.given.values()]
        text = msgspec.json.encode(settings).decode()
        return StudyIdentity(FORMAT, self.mission.fingerprint, text, self.starts)

    def keys(self, trials: int) -> list[TrialKey]:
        """A rule that works in rounds draws nothing at random, so one trial of it is enough."""
        return [
            TrialKey(start, rule, trial)
            for start in range(len(self.starts))
            for rule in self.rules
            for trial in range(1 if works_in_rounds(rule) else trials)
        ]

    def version_of(self, rule: str) -> str:
        code = self.rules.get(rule)
        return code.version if isinstance(code, UserCode) else ""

    def play(self, key: TrialKey) -> Result:
        """A trial's seed depends only on the study's and its own numbers, not on who runs it."""
        start, rule, trial = key
        seed = int(rng_for(self.mission.scenario.seed, Stream.TRIALS, start, trial).integers(2**31))
        return simulate(self.mission.varied(seed, self.rules[rule], self.starts[start]), None)

    def run(self, key: TrialKey) -> Trial:
        result = self.play(key)
        return Trial(
            *key,
            result.seed,
            result.converged,
            result.initial_cost,
            result.final_cost,
            result.meetings,
            result.exchanges,
            result.sim_time,
            sum(result.refused.values()),
            self.version_of(key.rule),
            result.fresh_meetings,
        )
