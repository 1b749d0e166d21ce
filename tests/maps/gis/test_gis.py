"""GeoJSON floors and roads, and graphs with a crs, against pyproj's geodesics."""

import csv
import json
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
import shapely
from pyproj import Geod, Transformer
from pytest import approx
from shapely.geometry import mapping, shape

import gossip_player
from gossip_player.base.errors import InputError
from gossip_player.maps.reader import MapOptions, read_map, read_source
from gossip_player.report.exports.world_coordinates import exported_geometry
from tests.support import DATA, ROOT, judge

CASES = DATA / "cases" / "graphs"
EARTH = Geod(ellps="WGS84")
# In New York, where each of these systems applies. The third is in feet.
SYSTEMS = [None, "urn:ogc:def:crs:EPSG::3857", "EPSG:2263", "EPSG:32618", "EPSG:4269"]
PARK = shapely.Polygon(
    [(-73.97, 40.77), (-73.966, 40.7705), (-73.967, 40.773), (-73.9702, 40.772)],
    [[(-73.969, 40.771), (-73.969, 40.7716), (-73.968, 40.7716), (-73.968, 40.771)]],
)


def saved(tmp_path, *geometries, crs=None, properties=None):
    features = [
        {"type": "Feature", "geometry": g if isinstance(g, dict) else mapping(g)}
        | {"properties": properties}
        for g in geometries
    ]
    top = {"type": "FeatureCollection", "features": features}
    if crs:
        top["crs"] = {"type": "name", "properties": {"name": crs}}
    (tmp_path / "a.geojson").write_text(json.dumps(top))
    return tmp_path / "a.geojson"


def projected(geometry, crs):
    to_crs = Transformer.from_crs(4326, crs or 4326, always_xy=True)
    return shapely.transform(geometry, to_crs.transform, interleaved=False)


def line(*points):
    return shapely.LineString(points)


def floor_area(path, **options):
    floor = read_source(path, MapOptions(**options)).floor
    return floor.free.sum() * floor.resolution**2


def true_area(polygon):
    return EARTH.geometry_area_perimeter(shapely.orient_polygons(polygon))[0]


def exported(tmp_path, source, **options):
    gossip_player.partition(source, robots=2, out=tmp_path / "run", **options)
    gossip_player.export(tmp_path / "run")
    judge(tmp_path / "run")
    features = json.loads((tmp_path / "run/territories.geojson").read_text())["features"]
    with (tmp_path / "run/territories.csv").open() as file:
        rows = [(float(r["x"]), float(r["y"]), int(r["robot"])) for r in csv.DictReader(file)]
    return [shape(feature["geometry"]) for feature in features], np.array(rows)


def test_a_field_in_metres_is_divided_without_its_hole(tmp_path, caplog):
    caplog.set_level("INFO")
    shapes, _ = exported(tmp_path, CASES / "field.geojson", cell=1)
    assert shapely.union_all(shapes[::2]).equals(
        shapely.box(0, 0, 20, 20) - shapely.box(8, 8, 12, 12)
    )
    assert "read as metres, 20 across" in caplog.text
    assert (tmp_path / "run/keepout/robot-1.yaml").exists()
    assert read_source(CASES / "field.geojson", MapOptions()).drawn


@pytest.mark.parametrize("crs", SYSTEMS)
def test_a_floor_has_its_true_area_and_goes_back_where_it_came_from(tmp_path, crs):
    source = saved(tmp_path, projected(PARK, crs), crs=crs)
    assert floor_area(source) == approx(true_area(PARK), rel=0.005)
    shapes, rows = exported(tmp_path, source, cell=8)
    assert shapely.contains_xy(projected(PARK, crs), *rows.T[:2]).all()
    for robot, territory in enumerate(shapes[::2]):
        assert PARK.buffer(1e-6).contains(territory)
        assert territory.contains(shapes[2 * robot + 1])
        inside = shapely.contains_xy(projected(territory, crs), *rows.T[:2])
        assert (inside == (rows[:, 2] == robot)).all()
    assert sum(map(true_area, shapes[::2])) > 0.85 * true_area(PARK)
    assert not (tmp_path / "run/keepout").exists()


def test_exported_rings_wind_as_rfc_7946_requires(tmp_path):
    where = read_source(saved(tmp_path, PARK), MapOptions()).georeference
    ring = shapely.box(0, 0, 9, 9) - shapely.box(3, 3, 6, 6)
    both = shapely.MultiPolygon([ring, ring.reverse()])
    for polygon in shape(exported_geometry(mapping(both), where)).geoms:
        assert polygon.exterior.is_ccw
        assert not polygon.interiors[0].is_ccw


def test_a_field_on_the_antimeridian(tmp_path):
    field = shapely.Polygon(
        [(179.999, -16), (-179.999, -16), (-179.999, -15.999), (179.999, -15.999)]
    )
    area = abs(EARTH.geometry_area_perimeter(field)[0])
    assert floor_area(saved(tmp_path, field)) == approx(area, rel=0.005)


def test_every_wrapping_of_a_polygon_is_the_same_floor(tmp_path):
    ring = [[0, 0, 5], [10, 0, 5, 1], [10, 8], [0, 8, None]]  # with heights, and not closed
    polygon = {"type": "Polygon", "coordinates": [ring]}
    for top in (
        polygon,
        {"type": "Feature", "geometry": polygon},
        {"type": "MultiPolygon", "coordinates": [[ring], []]},
        {"type": "GeometryCollection", "geometries": [polygon, mapping(shapely.Point(1, 1))]},
        {"features": [{"geometry": None}, {"geometry": polygon}, {"geometry": polygon}]},
        {**polygon, "crs": {"properties": {"name": "EPSG:3857"}}},  # as Nav2's editors save
    ):
        (tmp_path / "a.json").write_text(json.dumps(top))
        assert floor_area(tmp_path / "a.json") == approx(80)


def test_invalid_rings_are_mended_with_a_warning(tmp_path, caplog):
    bow = shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    assert floor_area(saved(tmp_path, bow)) == approx(50, rel=0.04)
    assert "feature 1: is not a valid polygon (self-intersection)" in caplog.text
    holes = [shapely.box(*box).exterior for box in ((1, 1, 5, 5), (3, 3, 7, 7), (9, 0, 12, 2))]
    holed = shapely.Polygon(shapely.box(0, 0, 10, 10).exterior, holes)
    assert floor_area(saved(tmp_path, holed)) == approx(100 - 28 - 2)


def test_a_fence_thinner_than_a_pixel_stays_and_a_sliver_does_not(tmp_path):
    fenced = shapely.box(0, 0, 10, 10) - shapely.box(5.1, 1, 5.2, 9)
    assert floor_area(saved(tmp_path, fenced), resolution=1) == 92
    halves = shapely.box(0, 0, 5.5, 10), shapely.box(5.505, 0, 10, 10)
    assert floor_area(saved(tmp_path, *halves), resolution=1) == 100
    west = shapely.box(0, 0, 5050, 9000) - shapely.box(1050, 1000, 1050.1, 2000)
    wide = saved(tmp_path, west, shapely.box(5050.5, 0, 9000, 9000))
    assert floor_area(wide, resolution=100) == 9000**2 - 100 * 1000


@pytest.mark.parametrize(("side", "area", "said"), [(2, 96, "as obstacles"), (9, 100, "as floor")])
def test_a_polygon_inside_another(tmp_path, caplog, side, area, said):
    source = saved(tmp_path, shapely.box(1, 1, 1 + side, 1 + side), shapely.box(0, 0, 10, 10))
    assert floor_area(source) == approx(area)
    assert said in caplog.text


def test_a_distant_field_does_not_coarsen_the_largest(tmp_path, caplog):
    source = saved(tmp_path, shapely.box(9000, 9000, 9005, 9005), shapely.box(0, 0, 10, 10))
    assert floor_area(source) == approx(100)
    assert "the largest has 100 of the 125 m², and the rest are left out" in caplog.text


def test_roads_join_at_shared_points():
    edges = read_map(CASES / "roads.geojson", MapOptions(cell=500)).graph.edges()
    assert edges == [(0, 1, approx(71.696 + 111.229, abs=1e-3))]


@pytest.mark.parametrize("crs", SYSTEMS)
def test_roads_have_their_true_length_and_go_back_where_they_came_from(tmp_path, crs):
    roads = shapely.MultiLineString(
        [PARK.exterior.coords, [(-73.97, 40.77), (-73.971, 40.769), (-73.972, 40.77)]]
    )
    source = saved(tmp_path, projected(roads, crs), crs=crs, properties={"length": 1})
    graph = read_map(source, MapOptions()).graph
    assert graph.lengths.sum() / 2 == approx(EARTH.geometry_length(roads))
    shapes, rows = exported(tmp_path, source)
    assert all(roads.buffer(1e-7).contains(part) for part in shapes)
    assert sum(map(EARTH.geometry_length, shapes[::2])) == approx(EARTH.geometry_length(roads))
    assert shapely.distance(projected(roads, crs), shapely.points(rows[:, :2])).max() < 1e-6


def test_an_end_on_a_line_joins_it_but_a_bridge_does_not(tmp_path, caplog):
    main, side, bridge = line((0, 0), (100, 0)), line((30, 0.01), (30, 40)), line((60, -9), (60, 9))
    onward = line((100.02, 0), (150, 0))
    area = read_map(saved(tmp_path, main, side, bridge, onward), MapOptions())
    places = [area.locate(*xy) for xy in ((30, 40), (60, 9), (150, 0))]
    assert area.graph.distances_from(area.locate(0, 0))[places].tolist() == approx(
        [70, np.inf, 150], abs=0.01
    )
    assert "1 crossings without a shared point" in caplog.text


def test_importance_is_spread_along_a_road(tmp_path):
    source = saved(tmp_path, line((0, 0), (10, 0), (40, 0)), properties={"Homes": 8})
    assert read_map(source, MapOptions(phi="homes", cell=20)).graph.phi.tolist() == [2, 4, 2]
    assert read_map(source, MapOptions(cell=20)).graph.phi.tolist() == approx([0.75, 1.5, 0.75])


@pytest.mark.parametrize(
    ("box", "count", "is_floor"),
    [
        ((0, 0, 50, 50), 3, True),  # tracks in a field
        ((0, 0, 50, 50), 30, False),  # a campus's paths and its boundary
        ((12, 2, 18, 8), 3, False),  # a building by roads
        ((12, 2, 18, 8), 1, True),  # a yard and its drive
    ],
)
def test_a_file_with_both_polygons_and_lines(tmp_path, caplog, box, count, is_floor):
    paths = [line((10, 10), (n, 40)) for n in range(count)]
    area = read_map(saved(tmp_path, shapely.box(*box), *paths), MapOptions())
    assert (area.floor is not None) == is_floor
    assert f"dividing the {'polygons' if is_floor else 'lines'}" in caplog.text


@pytest.mark.parametrize(
    ("start", "end", "crs", "metres", "said"),
    [
        ((10, 50), (10, 53), None, 333_773, "read as longitude and latitude"),
        ((10, 50), (10, 53), "local", 3, ""),
        ((0, 0), (0, 1), None, 1, "read as metres"),
        ((0, 0), (0, 1), "EPSG:4326", 110_574, "coordinates are WGS 84"),
        ((5e5, 5e6), (5e5, 5e6 + 7), None, 7, "looks projected but names no crs"),
    ],
)
def test_what_the_numbers_are_is_said(tmp_path, caplog, start, end, crs, metres, said):
    caplog.set_level("INFO")
    area = read_map(saved(tmp_path, line(start, end), crs=crs), MapOptions())
    assert area.graph.lengths.sum() / 2 == approx(metres, rel=1e-4)
    assert said in caplog.text


@pytest.mark.parametrize(
    ("geometry", "crs", "complaint"),
    [
        (PARK, "foo", "the crs 'foo' is not known"),
        (PARK, "EPSG:32618", "look like degrees"),
        (shapely.box(0, 0, 500, 500), "EPSG:4326", "is not a longitude"),
        (shapely.box(35, 139, 35.001, 139.001), None, "latitude first"),
        (shapely.box(1e12, 0, 2e12, 9), "EPSG:32618", "is not a place in EPSG:32618"),
        (shapely.MultiPoint([(0, 0)]), None, "has no polygons"),
        (line((1, 1), (1, 1)), None, "no length"),
        ({"type": "Polygon", "coordinates": [[[0, 0], [9, 9]]]}, None, "no area"),
        ({"type": "Polygon", "coordinates": [[0, 0], [9, 9]]}, None, "feature 1: .* position"),
        ({"type": "LineString", "coordinates": [[0, 0], [9, np.nan]]}, None, "finite"),
        ({"type": "Polygon"}, None, "feature 1: its geometry needs a list"),
    ],
)
def test_bad_files_are_named(tmp_path, geometry, crs, complaint):
    with pytest.raises(InputError, match=rf"a\.geojson: .*{complaint}"):
        read_map(saved(tmp_path, geometry, crs=crs), MapOptions())


def test_options_that_cannot_apply(tmp_path):
    with pytest.raises(InputError, match="give a larger --resolution"):
        read_map(saved(tmp_path, PARK), MapOptions(resolution=1e-4))
    with pytest.raises(InputError, match="no place on the Earth"):
        read_map(saved(tmp_path, PARK), MapOptions(keepout=DATA / "cases/ros/half_mask.yaml"))


def streets(tmp_path, crs):
    degrees = line((-73.97, 40.77), (-73.968, 40.77), (-73.968, 40.771))
    graph = nx.path_graph(3)
    graph.graph["crs"] = crs
    for node, (x, y) in enumerate(projected(degrees, crs).coords):
        graph.add_node(node, x=x, y=y)
    nx.write_graphml(graph, tmp_path / "a.graphml")
    return tmp_path / "a.graphml", degrees


@pytest.mark.parametrize("crs", ["epsg:4326", *SYSTEMS[1:]])
def test_graphml_with_a_crs(tmp_path, crs):
    source, degrees = streets(tmp_path, crs)
    lengths = read_map(source, MapOptions()).graph.lengths
    assert lengths.sum() / 2 == approx(EARTH.geometry_length(degrees), rel=0.003)
    shapes, rows = exported(tmp_path, source)
    assert all(degrees.buffer(1e-7).contains(part) for part in shapes)
    assert rows[:, :2] == approx(np.array(projected(degrees, crs).coords))


@pytest.mark.slow
def test_without_the_extra_only_polygons_and_roads_are_refused(tmp_path):
    nodes = [{"geometry": mapping(shapely.Point(n, 0)), "properties": {"id": n}} for n in (0, 5)]
    edge = {"geometry": {"type": "LineString"}, "properties": {"startid": 0, "endid": 5}}
    (tmp_path / "nav2.geojson").write_text(json.dumps({"features": [*nodes, edge]}))
    program = """
import sys
sys.modules.update(shapely=None, pyproj=None)
import gossip_player
for source in sys.argv[1:3]:
    gossip_player.export(gossip_player.partition(source, robots=2, out=source + ".run").folder)
gossip_player.partition(sys.argv[3], robots=2)
"""
    sources = tmp_path / "nav2.geojson", streets(tmp_path, "epsg:4326")[0], CASES / "field.geojson"
    done = subprocess.run(
        [sys.executable, "-c", program, *sources], capture_output=True, text=True, cwd=ROOT
    )
    assert "field.geojson: reading polygons or roads needs" in done.stderr
    assert "pip install 'gossip-player[gis]'" in done.stderr
