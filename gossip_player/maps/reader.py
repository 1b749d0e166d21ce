"""Any map: a file by its suffix, or a Python object by its type."""

from pathlib import Path
from typing import Any

import numpy as np

from gossip_player.base.errors import InputError
from gossip_player.maps import in_memory
from gossip_player.maps.floors.bitmap import read_bitmap
from gossip_player.maps.floors.cutting import cut_plan
from gossip_player.maps.floors.movingai import read_movingai
from gossip_player.maps.floors.plan import Plan
from gossip_player.maps.floors.ros import read_ros
from gossip_player.maps.floors.stage import read_player_cfg, read_stage_world
from gossip_player.maps.gis.geojson import read_geojson
from gossip_player.maps.graphs.edge_list import read_edge_list
from gossip_player.maps.graphs.graphml import read_graphml
from gossip_player.maps.graphs.network import Network
from gossip_player.maps.graphs.orlib import read_orlib
from gossip_player.maps.layers import read_keepout, with_importance, without_keepout
from gossip_player.maps.map import Map
from gossip_player.maps.options import MapOptions as MapOptions
from gossip_player.maps.other_formats import complaint_about

IMAGES = (".png", ".pgm", ".pbm", ".ppm", ".pnm", ".bmp", ".jpg", ".jpeg", ".gif", ".tif", ".tiff")
SUFFIXES = ".yaml, .world, .cfg, .map, .txt, .geojson, .graphml, .csv"


def names_a_file(phi: str) -> bool:
    return Path(phi).suffix.lower() in (*IMAGES, ".csv", ".tsv")


def name_of(source: Any) -> str:
    return str(source) if isinstance(source, Path) else f"the {type(source).__name__}"


def read_map(source: Any, options: MapOptions) -> Map:
    name, found = name_of(source), read_source(source, options)
    column = options.phi if isinstance(options.phi, str) else None
    if isinstance(found, Plan):
        area = cut_plan(found, options, name)
    elif options.cell or options.resolution or options.clearance or options.makes_a_choice:
        raise InputError(
            f"{name}: is a graph already, so it takes no cell, resolution, clearance or floor"
        )
    else:
        area = found.as_map(column) if isinstance(found, Network) else found
    if column is not None and not isinstance(found, Network):
        raise InputError(
            f"{name}: has no columns, and phi {column!r} is not an image or a CSV file"
        )
    if column is None and options.phi is not None:
        area = with_importance(area, options.phi)
    if options.keepout is not None and not isinstance(found, Plan):
        area = without_keepout(area, read_keepout(options.keepout, area.floor), options.keepout)
    return area


def read_source(source: Any, options: MapOptions) -> Plan | Network | Map:
    if isinstance(source, Path):
        try:
            found = _read_file(source, options)
        except InputError:
            if source.suffix.lower() in (".world", ".cfg") or not (
                other := complaint_about(source)
            ):
                raise
            raise InputError(other) from None
        placed = isinstance(found, Plan) and found.georeference is not None
        if placed and options.keepout and options.keepout.suffix.lower() in (".yaml", ".yml"):
            raise InputError(
                f"{options.keepout}: a Nav2 mask has no place on the Earth, as {source} has; "
                "draw what is barred as holes in its polygons"
            )
        return found
    if isinstance(source, np.ndarray):
        return Plan(in_memory.from_array(source, options.resolution or 1.0), [], tiled=True)
    if hasattr(source, "tocsr"):
        return in_memory.from_sparse(source)
    if hasattr(source, "is_directed") and hasattr(source, "graph"):
        return in_memory.from_networkx(source)
    raise InputError(
        f"{name_of(source)} is not a path, a numpy grid, a sparse matrix or a NetworkX graph"
    )


def _read_file(path: Path, options: MapOptions) -> Plan | Network | Map:
    suffix, column = path.suffix.lower(), options.phi if isinstance(options.phi, str) else None
    if suffix in IMAGES:
        if options.resolution is None:
            raise InputError(f"{path}: a bitmap needs its scale: --resolution, in metres a pixel")
        return read_bitmap(path, options.resolution, options.origin, options.threshold)
    if options.origin is not None:
        raise InputError(f"{path}: only a bare bitmap takes an origin")
    if options.threshold is not None:
        hint = "; change its free_thresh" * (suffix in (".yaml", ".yml"))
        raise InputError(f"{path}: only a bare bitmap takes a threshold{hint}")
    if options.resolution is not None and suffix in (".yaml", ".yml", ".world", ".cfg"):
        raise InputError(
            f"{path}: states its own scale, so it takes no resolution; try a cell size"
        )
    match suffix:
        case ".map":
            return Plan(read_movingai(path, options.resolution or 1.0), [], tiled=True)
        case ".yaml" | ".yml":
            return read_ros(path).plan
        case ".world":
            return read_stage_world(path, options.strict, options.edition)
        case ".cfg":
            return read_player_cfg(path, options.strict, options.edition)
        case ".txt":
            return read_orlib(path)
        case ".geojson" | ".json":
            return read_geojson(path, options.resolution, column)
        case ".graphml" | ".xml":
            return read_graphml(path)
        case ".csv" | ".tsv":
            return read_edge_list(path, column)
    raise InputError(f"{path}: not a kind of map that can be read; use an image, {SUFFIXES}")
