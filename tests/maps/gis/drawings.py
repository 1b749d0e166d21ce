"""Small GIS files, and what a test wants to know of a map read from them."""

import json
import warnings
from pathlib import Path

import numpy as np
import pyogrio
import shapely
from pyproj import Transformer
from shapely.geometry import mapping, shape

from gossip_player.maps.reader import MapOptions, read_map
from tests.support import DATA

CASES = DATA / "cases" / "gis"
UTM, CORNER = "EPSG:32631", np.array([680_000, 5_760_000])


def line(*points):
    return shapely.LineString(points)


def on_earth(geometry, crs=4326, decimals=15):
    """From metres, as drawn on a corner of a UTM zone."""
    to_crs = Transformer.from_crs(UTM, crs, always_xy=True)
    return shapely.transform(
        geometry,
        lambda xy: np.column_stack(to_crs.transform(*(xy + CORNER).T.tolist())).round(decimals),
    )


def geojson(path, geometries, crs="local", **columns):
    features = [
        {
            "type": "Feature",
            "geometry": geometry and mapping(geometry),
            "properties": {key: values[n] for key, values in columns.items()},
        }
        for n, geometry in enumerate(geometries)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "crs": crs, "features": features}))
    return path


def by_gdal(path, geometries, crs="EPSG:4326", layer=None, **columns):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pyogrio.raw.write(
            str(path),
            shapely.to_wkb(geometries),
            [np.array(v, object if isinstance(v[0], str) else None) for v in columns.values()],
            list(columns),
            layer=layer,
            driver={".kml": "LIBKML", ".gdb": "OpenFileGDB"}.get(path.suffix),
            geometry_type=geometries[0].geom_type,
            crs=crs,
        )
    return path


def read(path, **options):
    return read_map(Path(path), MapOptions(**options))


def total_length(area):
    return area.graph.lengths.sum() / 2


def between(area, one, other):
    return area.graph.distances_from(area.locate(*one))[area.locate(*other)]


def weight_where(area, condition):
    return area.graph.phi[condition(*area.graph.xy.T)].sum()


def shapes_in(path):
    return [shape(feature["geometry"]) for feature in json.loads(path.read_text())["features"]]
