"""A scenario worked out: the graph, the starts and the first partition."""

import hashlib
import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np
from msgspec.structs import replace

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import InputError, suggestion
from gossip_player.coverage.grid import Point
from gossip_player.coverage.partition import voronoi
from gossip_player.maps.bitmap import read_bitmap
from gossip_player.maps.map import Map
from gossip_player.player.cfg import read_cfg, world_file
from gossip_player.player.world import read_world
from gossip_player.scenario.bundled import find
from gossip_player.scenario.reader import Source, read_scenario
from gossip_player.scenario.settings import RobotSettings, Scenario

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Overrides:
    """What flags may change in a scenario."""

    seed: int | None = None
    robots: int | None = None
    rule: str | None = None
    cell: float | None = None
    time_limit: float | None = None


@dataclass(frozen=True)
class Mission:
    path: Path
    scenario: Scenario
    cfg: Path | None
    map: Map
    starts: list[int]
    left_out: list[RobotSettings]

    @cached_property
    def first_owner(self) -> Ints:
        return voronoi(self.map.graph, self.starts)

    @cached_property
    def fingerprint(self) -> str:
        """Equal in all processes that would trade consistently."""
        graph = self.map.graph
        digest = hashlib.sha256(msgspec.json.encode([self.starts, self.scenario.rule.name]))
        for array in (graph.starts, graph.neighbours, graph.lengths, graph.phi):
            digest.update(array.astype("<f8").tobytes())
        return digest.hexdigest()


def load_mission(name: str | Path, overrides: Overrides) -> Mission:
    written, source = read_scenario(find(name, ".toml"))
    scenario = _overridden(written, overrides, source)
    cfg = None if scenario.cfg is None else source.file("cfg", scenario.cfg)
    chosen = scenario.map
    floor = read_bitmap(source.file("map.file", chosen.file), chosen.resolution, chosen.origin)
    try:
        whole = Map.of_floor(floor, chosen.cell)
    except InputError as error:
        raise source.error("map.cell", str(error)) from None
    if scenario.radio.range < chosen.cell:
        raise source.error("radio.range", "shorter than a cell, so neighbours could never meet")
    points = _start_points(scenario, cfg, source)
    kept = _reachable_part(whole, points, source)
    starts = [kept.grid.locate(*point) for point in points]
    for robot, vertex in enumerate(starts):
        if (first := starts.index(vertex)) < robot:
            raise source.error(f"robots[{robot}]", f"starts in the same cell as robot {first}")
    return Mission(source.path, scenario, cfg, kept, starts, written.robots[len(starts) :])


def _overridden(scenario: Scenario, overrides: Overrides, source: Source) -> Scenario:
    listed = len(scenario.robots)
    count = listed if overrides.robots is None else overrides.robots
    if not 1 <= count <= listed:
        raise source.error("robots", f"{listed} are listed, so a run can have 1 to {listed}")
    tables = msgspec.to_builtins(replace(scenario, robots=scenario.robots[:count]))
    for table, key, value in (
        (tables, "seed", overrides.seed),
        (tables, "time_limit", overrides.time_limit),
        (tables["rule"], "name", overrides.rule),
        (tables["map"], "cell", overrides.cell),
    ):
        table[key] = table[key] if value is None else value
    try:
        return msgspec.convert(tables, Scenario)
    except msgspec.ValidationError as error:
        raise InputError(f"an option is out of range: {error}") from None


def _start_points(scenario: Scenario, cfg: Path | None, source: Source) -> list[Point]:
    world = None if cfg is None else world_file(read_cfg(cfg))
    poses = {} if world is None else {model.name: model.pose for model in read_world(world).models}
    points = []
    for number, robot in enumerate(scenario.robots):
        if robot.model is not None and world is not None and robot.model not in poses:
            cause = f"{world} has no model {robot.model!r}{suggestion(robot.model, poses)}"
            raise source.error(f"robots[{number}].model", cause)
        if robot.start is not None:
            points.append(robot.start)
        elif robot.model in poses:
            points.append(poses[robot.model][:2])
        else:
            raise source.error(f"robots[{number}]", "needs a start, or a model in the cfg's world")
    return points


def _reachable_part(whole: Map, points: list[Point], source: Source) -> Map:
    reachable = None
    for robot, (x, y) in enumerate(points):
        pixel, start = whole.floor.index_of(x, y), f"starts at ({x:g}, {y:g})"
        if pixel is None or not whole.floor.free[pixel]:
            where = "off the map" if pixel is None else "inside a wall"
            raise source.error(f"robots[{robot}]", f"{start}, {where}")
        vertex = whole.grid.locate(x, y)
        reachable = whole.reachable_from(vertex) if reachable is None else reachable
        if not reachable[vertex]:
            cause = f"{start}, in a part of the map that robot 0 cannot reach at this cell size"
            raise source.error(f"robots[{robot}]", cause)
    assert reachable is not None
    if dropped := np.count_nonzero(~reachable):
        log.warning("%s: dropped %d cells that no robot can reach", source.path, dropped)
    return whole.keeping(reachable)
