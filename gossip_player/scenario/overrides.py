"""What flags and keywords change in a scenario."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from gossip_player.agent.motion.motion import DESTINATIONS
from gossip_player.agent.motion.random_destination import RandomDestination
from gossip_player.base.errors import InputError
from gossip_player.base.user_code.loading import UserCode
from gossip_player.maps.options import EDITION
from gossip_player.maps.reader import MapOptions, names_a_file
from gossip_player.scenario.conduct import Conduct
from gossip_player.scenario.plugins import NO_PLUGINS, Plugins
from gossip_player.scenario.reader import Source
from gossip_player.scenario.settings import (
    MAX_ROBOTS,
    MapSettings,
    Order,
    Scenario,
)

MAP_KEYS = (  # of a [map] table, that flags replace as they are
    *("cell", "resolution", "clearance", "threshold", "cells", "floor", "unknown"),
    *("layer", "length", "weight", "edition"),
)


@dataclass(frozen=True)
class Overrides:
    """What flags may change in a scenario."""

    seed: int | None = None
    robots: int | None = None
    rule: str | UserCode | None = None  # a string is only ever a built-in name
    cell: float | None = None
    time_limit: float | None = None
    resolution: float | None = None
    clearance: float | None = None
    keepout: str | Path | None = None
    phi: Any = None
    speeds: Sequence[float] | None = None
    strict: bool = False
    cells: str | None = None
    floor: str | None = None
    unknown: str | None = None
    at: Sequence[float] | None = None
    threshold: int | None = None
    layer: str | None = None
    length: str | None = None
    weight: str | None = None
    sites: Any = None
    edition: int | None = None
    tasks: str | Path | None = None
    order: Order | None = None  # of service, where the scenario names none
    start_from: str | Path | None = None
    literal: bool = False  # see MapOptions
    conduct: Conduct = dataclasses.field(default_factory=Conduct)
    plugins: Plugins = NO_PLUGINS

    @classmethod
    def of(cls, **keywords: Any) -> "Overrides":
        """From the API's keywords, or the commands' flags."""
        keywords = {k: v.item() if isinstance(v, np.generic) else v for k, v in keywords.items()}
        plugins = Plugins.taken_from(keywords)
        conduct = Conduct.taken_from(keywords)
        counted = keywords.get("speeds") if conduct.shares is None else conduct.shares
        if keywords.get("robots") is None and counted is not None:
            keywords["robots"] = len(counted)
        return cls(**keywords, conduct=conduct, plugins=plugins)

    def for_a_team(self) -> "Overrides":
        """Only those that every process of a run takes as flags."""
        return Overrides(
            self.seed,
            self.robots,
            self.rule,
            self.cell,
            self.time_limit,
            edition=self.edition,
            tasks=self.tasks,
            start_from=self.start_from,
            conduct=self.conduct,
            plugins=self.plugins,
        )


def map_options(settings: MapSettings, overrides: Overrides, source: Source | None) -> MapOptions:
    """Files named in a scenario are beside it; those named by flags are not."""
    keepout, phi = overrides.keepout, overrides.phi
    if source is not None and keepout is None and settings.keepout is not None:
        keepout = source.file("map.keepout", settings.keepout)
    if source is not None and phi is None and settings.phi is not None:
        phi = source.file("map.phi", settings.phi) if names_a_file(settings.phi) else settings.phi
    return MapOptions(
        resolution=settings.resolution,
        cell=settings.cell,
        origin=settings.origin,
        clearance=settings.clearance or overrides.clearance,
        keepout=None if keepout is None else Path(keepout),
        phi=Path(phi) if isinstance(phi, str) and names_a_file(phi) else phi,
        strict=overrides.strict,
        cells=settings.cells,
        floor=settings.floor,
        unknown=settings.unknown,
        at=settings.at,
        threshold=settings.threshold,
        range=overrides.conduct.range,
        layer=settings.layer,
        length=settings.length,
        weight=settings.weight,
        edition=settings.edition or EDITION,
        literal=overrides.literal,
        largest_cell=None if overrides.conduct.range is None else overrides.conduct.range / 3,
    )


def overridden(scenario: Scenario, overrides: Overrides) -> Scenario:
    if overrides.robots is not None and not 1 <= overrides.robots <= MAX_ROBOTS:
        raise InputError(f"the number of robots must be from 1 to {MAX_ROBOTS:,}")
    destinations = overrides.conduct.destinations or scenario.motion.destinations
    if destinations not in DESTINATIONS:
        known = f"{', '.join(DESTINATIONS)}, FILE.py:NAME or MODULE:NAME"
        raise InputError(f"destinations must be {known}, not {destinations!r}")
    if overrides.plugins.destinations and destinations not in RandomDestination.names:
        destinations = "boundary"  # for when the user's motion returns None
    tables = msgspec.to_builtins(scenario)
    for table, key, value in (
        (tables, "seed", overrides.seed),
        (tables, "time_limit", overrides.time_limit),
        (tables["motion"], "destinations", destinations),
        (tables["motion"], "then", overrides.conduct.then),
        (tables["radio"], "range", overrides.conduct.range),
        *((tables["map"], key, getattr(overrides, key)) for key in MAP_KEYS),
        (tables["map"], "at", None if overrides.at is None else [float(x) for x in overrides.at]),
    ):
        table[key] = table[key] if value is None else value
    try:
        return msgspec.convert(tables, Scenario)
    except msgspec.ValidationError as error:
        cause, _, where = str(error).partition(" - at `$.")
        raise InputError(f"{where.rstrip('`')}: {cause.replace('`', '').lower()}") from None
