"""A scenario, or a bare map, worked out: the graph, the starts and the first partition."""

import dataclasses
import hashlib
import logging
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import msgspec
import numpy as np
from msgspec.structs import replace

from gossip_player.base.arrays import Ints, Mask
from gossip_player.base.errors import InputError
from gossip_player.coverage.grid import Grid
from gossip_player.coverage.partition import voronoi
from gossip_player.maps.map import Map
from gossip_player.maps.reader import MapOptions, read_map
from gossip_player.scenario.bundled import BUNDLED, find
from gossip_player.scenario.reader import Source, read_scenario
from gossip_player.scenario.settings import MAX_ROBOTS, MapSettings, RobotSettings, Scenario
from gossip_player.scenario.starts import given_starts, with_random_starts

log = logging.getLogger(__name__)

LAB_CELL = 0.6
BARE_MAP_TIME_LIMIT = 1e7


@dataclass(frozen=True)
class Overrides:
    """What flags may change in a scenario."""

    seed: int | None = None
    robots: int | None = None
    rule: str | None = None
    cell: float | None = None
    time_limit: float | None = None
    resolution: float | None = None


@dataclass(frozen=True)
class Mission:
    path: Path
    scenario: Scenario
    cfg: Path | None
    map: Map
    starts: list[int]
    left_out: list[RobotSettings]

    @property
    def grid(self) -> Grid:
        """Robots with bodies need a floor plan, not just a graph."""
        if self.map.grid is None:
            raise InputError(f"{self.path}: robots cannot drive on a bare graph; use simulate")
        return self.map.grid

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

    def varied(self, seed: int, rule: str, starts: list[int]) -> "Mission":
        rule_settings = replace(self.scenario.rule, name=rule)
        scenario = replace(self.scenario, seed=seed, rule=rule_settings)
        return dataclasses.replace(self, scenario=scenario, starts=starts)


def load_mission(name: str | Path, overrides: Overrides) -> Mission:
    """For robots with bodies: a scenario, and no more robots than it lists."""
    if not _is_scenario(name):
        raise InputError(f"{name}: not a scenario; give {', '.join(BUNDLED)} or a .toml file")
    mission = _from_scenario(name, overrides, extendable=False)
    if mission.scenario.rule.name == "lloyd":
        raise InputError(
            "the lloyd rule needs every robot to hear all its neighbours at once, which meetings "
            "of two cannot give; use it with simulate, partition or compare"
        )
    assert mission.grid
    return mission


def load_problem(name: str | Path, overrides: Overrides) -> Mission:
    """For jobs without bodies: a scenario or a map. Robots without a start get a random one."""
    if _is_scenario(name):
        return _from_scenario(name, overrides, extendable=True)
    path = Path(name)
    chosen = _overridden(
        Scenario(robots=[RobotSettings()], map=MapSettings(file=str(name))), overrides
    )
    return on_bare_map(_read_map(path, chosen.map), path, chosen, overrides)


def on_bare_map(whole: Map, path: Path, chosen: Scenario, overrides: Overrides) -> Mission:
    """The lab's speed and range, scaled by how much longer this map's edges are."""
    count = whole.robots if overrides.robots is None else overrides.robots
    if count is None:
        raise InputError(f"{path}: say how many robots share this map, with --robots")
    kept = _dropping_the_rest(whole, whole.largest_part(), path)
    starts = with_random_starts([], count, kept.graph, chosen.seed, path)
    lengths = kept.graph.lengths if len(kept.graph) > 1 else np.ones(1)
    scale = float(np.median(lengths)) / LAB_CELL
    scenario = replace(
        chosen,
        robots=[RobotSettings(vertex=vertex) for vertex in starts],
        time_limit=overrides.time_limit or BARE_MAP_TIME_LIMIT,
        motion=replace(chosen.motion, speed=chosen.motion.speed * scale),
        radio=replace(chosen.radio, range=max(chosen.radio.range * scale, float(lengths.max()))),
    )
    return Mission(path, scenario, None, kept, starts, [])


def _is_scenario(name: str | Path) -> bool:
    return Path(name).suffix.lower() in ("", ".toml")


def _from_scenario(name: str | Path, overrides: Overrides, extendable: bool) -> Mission:
    written, source = read_scenario(find(name, ".toml"))
    listed = len(written.robots)
    count = listed if overrides.robots is None else overrides.robots
    if count > listed and not extendable:
        raise source.error("robots", f"{listed} are listed, so a run can have 1 to {listed}")
    scenario = _overridden(replace(written, robots=written.robots[:count]), overrides)
    cfg = None if scenario.cfg is None else source.file("cfg", scenario.cfg)
    whole = _read_map(source.file("map.file", scenario.map.file), scenario.map)
    _check_range(scenario, whole, source)
    given = given_starts(scenario, cfg, whole, source)
    reachable = whole.reachable_from(given[0])
    for robot, vertex in enumerate(given):
        if not reachable[vertex]:
            cause = "starts in a part of the map that robot 0 cannot reach"
            raise source.error(f"robots[{robot}]", cause + " at this cell size" * bool(whole.grid))
    kept = _dropping_the_rest(whole, reachable, source.path)
    renumbered = (np.cumsum(reachable) - 1)[given].tolist()
    starts = with_random_starts(renumbered, count, kept.graph, scenario.seed, source.path)
    added = [RobotSettings(vertex=vertex) for vertex in starts[len(given) :]]
    scenario = replace(scenario, robots=scenario.robots + added)
    return Mission(source.path, scenario, cfg, kept, starts, written.robots[count:])


def _read_map(path: Path, settings: MapSettings) -> Map:
    return read_map(path, MapOptions(settings.resolution, settings.cell, settings.origin))


def _check_range(scenario: Scenario, whole: Map, source: Source) -> None:
    longest = float(whole.graph.lengths.max(initial=0))
    if scenario.radio.range < longest:
        what = "a cell" if whole.grid else f"the longest edge, {longest:g}"
        raise source.error("radio.range", f"shorter than {what}, so neighbours might never meet")


def _overridden(scenario: Scenario, overrides: Overrides) -> Scenario:
    if overrides.robots is not None and not 1 <= overrides.robots <= MAX_ROBOTS:
        raise InputError(f"the number of robots must be from 1 to {MAX_ROBOTS:,}")
    tables = msgspec.to_builtins(scenario)
    for table, key, value in (
        (tables, "seed", overrides.seed),
        (tables, "time_limit", overrides.time_limit),
        (tables["rule"], "name", overrides.rule),
        (tables["map"], "cell", overrides.cell),
        (tables["map"], "resolution", overrides.resolution),
    ):
        table[key] = table[key] if value is None else value
    try:
        return msgspec.convert(tables, Scenario)
    except msgspec.ValidationError as error:
        cause, _, where = str(error).partition(" - at `$.")
        raise InputError(f"{where.rstrip('`')}: {cause.replace('`', '').lower()}") from None


def _dropping_the_rest(whole: Map, reachable: Mask, path: Path) -> Map:
    if dropped := np.count_nonzero(~reachable):
        what = "cells" if whole.grid else "vertices"
        log.warning("%s: dropped %d %s that no robot can reach", path, dropped, what)
    return whole.keeping(reachable)
