"""Any GIS file as features. Archives are unpacked, and GDAL is given copies, in a spare folder."""

import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from gossip_player.base import progress
from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE
from gossip_player.maps.gis.files.features import Features, Request
from gossip_player.maps.gis.files.geojson import features_of, read_geojson
from gossip_player.maps.gis.georeference import require_gis_extra

# None of these formats is a list of other files, as VRT, WFS, MapInfo and plain SQLite can be.
DRIVERS = {
    ".shp": ("ESRI Shapefile",),
    ".gpkg": ("GPKG",),
    ".gdb": ("OpenFileGDB",),
    ".fgb": ("FlatGeobuf",),
    ".kml": ("LIBKML", "KML"),
    ".gpx": ("GPX",),
    ".gml": ("GML",),
    ".osm": ("OSM",),
    ".pbf": ("OSM",),
    ".topojson": ("TopoJSON",),
    ".geojsonl": ("GeoJSONSeq",),
    ".geojsons": ("GeoJSONSeq",),
}
GEOJSON, ARCHIVES = (".geojson", ".json"), (".zip", ".kmz", ".shz")
SUFFIXES = (*GEOJSON, *DRIVERS, *ARCHIVES)
COMPANIONS = {".shp": (".shx", ".dbf", ".prj", ".cpg"), ".gpkg": (".gpkg-wal",)}
MAX_BYTES, MAX_MEMBERS = 2000 * MEGABYTE, 10_000


class Member(NamedTuple):
    """A file on the disk or in an archive."""

    path: PurePosixPath
    size: int
    open: Callable[[], IO[bytes]]


def is_gis_file(path: Path) -> bool:
    return file_and_layer(path)[0].suffix.lower() in SUFFIXES


def read_overlay(path: Path, request: Request) -> Features:
    """What is laid over a map may be named as FILE:LAYER."""
    file, layer = file_and_layer(path)
    if file.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: is not a CSV, GeoJSON, Shapefile, GeoPackage or other GIS file")
    return read_features(file, request._replace(layer=layer, how_to_choose=f"{file}:LAYER"))


def file_and_layer(path: Path) -> tuple[Path, str | None]:
    name, _, layer = path.name.partition(":")
    named = layer and Path(name).suffix.lower() in SUFFIXES
    return (path.with_name(name), layer) if named else (path, None)


def read_features(path: Path, request: Request) -> Features:
    name, suffix = str(path), path.suffix.lower()
    require_gis_extra(name, "reading this file")
    if re.match(r"[a-z][a-z0-9+]+:[/\\]|/vsi", name) and not path.exists():
        raise InputError(f"{name}: only a local file is read; download it first")
    progress.report(f"reading {name}")
    if suffix in GEOJSON:
        return features_of(*read_geojson(path), request, name)
    require_gis_extra(name, "reading this format", "pyogrio")
    from gossip_player.maps.gis.files.gdal import read_with_gdal

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        try:
            if suffix in ARCHIVES:
                members = _in_archive(stack.enter_context(zipfile.ZipFile(path)))
            else:
                members = _on_disk(path)
            suffix, copies = _copied(members, folder, name)
        except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as bad:
            cause = getattr(bad, "strerror", None) or str(bad)[:200]
            raise (
                bad
                if isinstance(bad, InputError)
                else InputError(f"{name}: cannot be read: {cause}")
            ) from None
        if suffix in DRIVERS:
            return read_with_gdal(copies, DRIVERS[suffix], folder, request, name)
        named = [copy for copy in copies if request.layer in (None, copy.stem)]
        if len(named) != 1:
            listing = ", ".join(copy.stem for copy in copies[:30])
            raise InputError(f"{name}: choose a layer with {request.how_to_choose}: {listing}")
        return features_of(*read_geojson(named[0], name), request._replace(layer=None), name)


def _in_archive(archive: zipfile.ZipFile) -> list[Member]:
    members = [
        Member(PurePosixPath(i.filename.replace("\\", "/")), i.file_size, partial(archive.open, i))
        for i in archive.infolist()
        if not i.is_dir()
    ]
    return [member for member in members if not member.path.name.startswith("._")]  # macOS's


def _on_disk(path: Path) -> list[Member]:
    """With the files that are part of it."""
    suffix = path.suffix.lower()
    if suffix == ".gdb":
        files = [file for file in path.iterdir() if not file.is_symlink()]
    else:
        wanted = {(path.stem + other).lower() for other in COMPANIONS.get(suffix, ())}
        beside = path.parent.iterdir() if wanted and path.stat() else ()
        files = [path, *(file for file in beside if file.name.lower() in wanted)]
    return [
        Member(
            PurePosixPath(file.parent.name if suffix == ".gdb" else "", file.name),
            file.stat().st_size,
            partial(io.FileIO, file),
        )
        for file in files
        if file.is_file() or not file.exists()
    ]


def _copied(members: list[Member], folder: Path, name: str) -> tuple[str, list[Path]]:
    """The data sets of one format, each in a folder of its own, under names that mean nothing."""
    sets: dict[PurePosixPath, list[Member]] = {}
    for suffix in (*DRIVERS, *GEOJSON):
        for member in members:
            main = member.path.parent if suffix == ".gdb" else member.path
            if main.suffix.lower() == suffix:
                sets.setdefault(main, []).append(member)
        if sets:
            break
    else:
        raise InputError(f"{name}: holds no Shapefile, GeoPackage or other GIS file that is read")
    by_name = {str(member.path).lower(): member for member in members}
    for main, parts in sets.items():
        names = (str(main.with_suffix(other)).lower() for other in COMPANIONS.get(suffix, ()))
        parts += [by_name[other] for other in names if other in by_name]
    needed = [member for parts in sets.values() for member in parts]
    if sum(member.size for member in needed) > MAX_BYTES or len(needed) > MAX_MEMBERS:
        limit = f"{MAX_BYTES // MEGABYTE:,} MB in {MAX_MEMBERS:,} files"
        raise InputError(f"{name}: is past the limit of {limit}, unpacked")
    copies = []
    for number, (main, parts) in enumerate(sets.items()):
        copies.append(copy := folder / str(number) / (_plain(main.stem) + suffix))
        for member in parts:
            own = copy.with_suffix(member.path.suffix.lower())
            target = copy / _plain(member.path.name, ".") if suffix == ".gdb" else own
            target.parent.mkdir(parents=True, exist_ok=True)
            with member.open() as source, target.open("wb") as file:
                shutil.copyfileobj(source, file)
    return suffix, copies


def _plain(name: str, allowed: str = "") -> str:
    return re.sub(rf"[^\w {allowed}-]", "_", name).lstrip(".")[:60] or "_"
