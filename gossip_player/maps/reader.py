"""Any map file, by its suffix."""

from dataclasses import dataclass
from pathlib import Path

from gossip_player.base.errors import InputError
from gossip_player.coverage.grid import Point
from gossip_player.maps.bitmap import read_bitmap
from gossip_player.maps.map import Map
from gossip_player.maps.movingai import read_movingai
from gossip_player.maps.orlib import read_orlib


@dataclass(frozen=True)
class MapOptions:
    resolution: float | None = None
    cell: float | None = None
    origin: Point | None = None


def read_map(path: Path, options: MapOptions) -> Map:
    suffix = path.suffix.lower()
    if suffix == ".txt":
        return read_orlib(path)
    if suffix == ".map":
        floor = read_movingai(path, options.resolution or 1.0)
        cell, unit = options.cell or floor.resolution, "m" if options.resolution else "cells"
    elif options.resolution is None:
        raise InputError(f"{path}: a bitmap needs its resolution, in metres a pixel")
    else:
        floor, cell, unit = (
            read_bitmap(path, options.resolution, options.origin),
            options.cell or 0.6,
            "m",
        )
    try:
        return Map.of_floor(floor, cell, unit)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
