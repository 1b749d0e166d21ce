"""The program in which GDAL reads a file. A request comes on stdin, and the answer goes to stdout.

It runs apart so that it can be given few drivers and no network, be stopped at any moment, and
crash on a damaged file without harm. It imports nothing of ours, to start quickly.
"""

import re
import sys
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

# Their layers are only folders, or kinds of thing, so all are read as one.
FOLDERS = ("LIBKML", "KML", "GPX")
REPEATS = ("route_points", "track_points")  # GPX gives its lines' points again
USUAL_ROADS = re.compile(r"(.*[_ -])?(roads?|streets?|edges)([_ -].*)?", re.IGNORECASE)


class Refusal(Exception):
    pass


class Layer(NamedTuple):
    path: str
    name: str
    kind: str


def chosen(layers: list[Layer], request: dict[str, Any], driver: str) -> list[Layer]:
    listing = ", ".join(f"{layer.name} ({layer.kind})" for layer in layers[:30])
    if (wanted := request["layer"]) is not None:
        named = [layer for layer in layers if layer.name.lower() == wanted.lower()]
        if not named:
            raise Refusal(f"has no layer {wanted!r}; its layers are {listing}")
        if len(named) > 1 and driver not in FOLDERS:
            raise Refusal(f"has {len(named)} layers called {wanted!r}; unpack it, and give one")
        return named
    if driver in FOLDERS or len(layers) < 2:
        return [layer for layer in layers if layer.name not in REPEATS]
    for kind in request["kinds"]:
        fitting = [one for one in layers if kind in one.kind.lower() or one.kind == "Unknown"]
        fitting = [one for one in fitting if one.name != "multilinestrings" or driver != "OSM"]
        roads = [one for one in fitting if kind == "line" and USUAL_ROADS.fullmatch(one.name)]
        if len(roads or fitting) == 1:
            return roads or fitting
        if fitting:
            break
    raise Refusal(f"has several layers; choose one with {request['how_to_choose']}: {listing}")


def answer(request: dict[str, Any]) -> dict[str, Any]:
    # pyogrio would import these if it found them, which takes longer than most files do.
    for unneeded in ("geopandas", "pandas", "pyarrow", "pyproj", "shapely"):
        sys.modules[unneeded] = None  # type: ignore[assignment]
    import pyogrio

    if others := set(pyogrio.list_drivers()) - set(request["drivers"]):
        raise Refusal(f"is not read, because this GDAL cannot be kept from using {min(others)}")
    layers = [
        Layer(path, name, kind)
        for path in request["paths"]
        for name, kind in pyogrio.list_layers(path).tolist()
        if kind is not None
    ]
    driver, tables = request["drivers"][0], []
    for path, name, _ in chosen(layers, request, driver):
        about = pyogrio.read_info(path, layer=name)
        fields = about["fields"].tolist()
        table = {"layer": name, "crs": about["crs"], "fields": fields, "size": about["features"]}
        tables.append(table)
        if about["features"] > request["most"]:
            break
        only_roads = driver == "OSM" and name == "lines"
        wanted = [f for f in fields if f.lower() in request["columns"]] + ["highway"] * only_roads
        options: dict[str, Any] = {
            "where": "highway IS NOT NULL" if only_roads else None,
            "force_2d": True,
        }
        options |= {"layer": name, "columns": wanted, "datetime_as_string": True}
        try:
            meta, _, shapes, columns = pyogrio.raw.read(path, **options)
        except UnicodeError:  # a wrong code page, which can only spoil names
            if Path(path).suffix != ".shp":
                raise
            meta, _, shapes, columns = pyogrio.raw.read(path, encoding="ISO-8859-1", **options)
        values = (column.tolist() for column in columns)
        table |= {"shapes": shapes.tolist(), "size": len(shapes)}
        table["columns"] = dict(zip(meta["fields"].tolist(), values, strict=True))
    return {"tables": tables, "layers": len(layers) if driver not in FOLDERS else 1}


def main() -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            outcome = answer(msgspec.json.decode(sys.stdin.buffer.read()))
        except Refusal as refusal:
            outcome = {"refusal": str(refusal)}
        except Exception as error:  # GDAL's come as many types
            outcome = {"refusal": f"cannot be read: {error}"}
    outcome["warnings"] = [str(w.message) for w in caught if w.category is RuntimeWarning][:3]
    sys.stdout.buffer.write(msgspec.msgpack.encode(outcome, enc_hook=str))


if __name__ == "__main__":
    main()
