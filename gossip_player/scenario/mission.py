"""A scenario, or a bare map, worked out: the graph, the starts and the first partition."""

import dataclasses
import hashlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np
from msgspec.structs import replace

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import InputError
from gossip_player.coverage.grid import Tiling
from gossip_player.coverage.partition import voronoi
from gossip_player.maps.map import Map
from gossip_player.scenario.script import Script
from gossip_player.scenario.settings import (
    FaultSettings,
    RobotSettings,
    Scenario,
)


@dataclass(frozen=True)
class Mission:
    path: Path
    scenario: Scenario
    cfg: Path | None
    map: Map
    starts: list[int]
    left_out: list[RobotSettings]

    def require_grid(self) -> Tiling:
        """Robots with bodies need a floor plan, not just a graph."""
        if self.map.grid is None:
            raise InputError(f"{self.path}: robots cannot drive on a bare graph; use simulate")
        return self.map.grid

    @cached_property
    def first_owner(self) -> Ints:
        founders = np.array(self.script.founders, np.int32)
        return founders[voronoi(self.map.graph, [self.starts[robot] for robot in founders])]

    @cached_property
    def script(self) -> Script:
        return Script(self.scenario.faults, len(self.starts))

    @cached_property
    def speeds(self) -> list[float]:
        return [robot.speed or self.scenario.motion.speed for robot in self.scenario.robots]

    @cached_property
    def paces(self) -> list[float]:
        """Travel times relative to `motion.speed`; all 1 in a team of one speed."""
        mixed = len(set(self.speeds)) > 1
        return [self.scenario.motion.speed / speed if mixed else 1.0 for speed in self.speeds]

    @cached_property
    def fingerprint(self) -> str:
        """Equal in all processes that would trade consistently."""
        graph = self.map.graph
        digest = hashlib.sha256(msgspec.json.encode([self.starts, self.scenario.rule.name]))
        for array in (graph.starts, graph.neighbours, graph.lengths, graph.phi):
            digest.update(array.astype("<f8").tobytes())
        if self.paces.count(1.0) + len(self.script.founders) < 2 * len(self.starts):
            digest.update(msgspec.json.encode([self.paces, self.script.founders]))
        return digest.hexdigest()

    def undisturbed(self) -> "Mission":
        """Without what needs a clock."""
        scenario = replace(self.scenario, faults=FaultSettings(), tasks=None)
        return dataclasses.replace(self, scenario=scenario)

    def checked(self) -> "Mission":
        """Refuses what its rule cannot do."""
        scenario, rule = self.scenario, self.scenario.rule.name
        if rule != "pairwise" and len(set(self.speeds)) > 1:
            raise InputError(f"{self.path}: {rule} needs robots of one speed; pairwise does not")
        if rule == "lloyd" and (scenario.tasks or scenario.faults.script or scenario.faults.loss):
            raise InputError(f"{self.path}: lloyd works in rounds, without faults or tasks")
        return self

    def varied(self, seed: int, rule: str, starts: list[int]) -> "Mission":
        rule_settings = replace(self.scenario.rule, name=rule)
        scenario = replace(self.scenario, seed=seed, rule=rule_settings)
        return dataclasses.replace(self, scenario=scenario, starts=starts).checked()
