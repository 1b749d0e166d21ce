"""Files read through GDAL, and that it opens nothing else."""

import json
import socket
import zipfile

import pytest
import shapely
from pytest import approx

from gossip_player.base.errors import InputError
from gossip_player.maps.gis.files import features, reader
from tests.maps.gis.drawings import CASES, UTM, by_gdal, line, on_earth, read, total_length

ROADS = [line((0, 0), (300, 0)), line((100, 0), (100, 400))]
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}<Placemark>{}<LineString>
<coordinates>5,52 5,52.01</coordinates></LineString></Placemark></Document></kml>"""


def zipped(path, folder, rename=lambda name: name):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, rename(str(file.relative_to(folder))))
    return path


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("a.shp", "EPSG:28992"),
        ("a.gpkg", "EPSG:3857"),
        ("a.kml", "EPSG:4326"),
        ("a.gml", UTM),
        ("a.fgb", UTM),
        ("a.gdb", UTM),
        ("a.geojsonl", "EPSG:4326"),
    ],
)
def test_each_format_gives_the_same_roads(tmp_path, name, crs):
    area = read(by_gdal(tmp_path / name, on_earth(ROADS, crs), crs, Homes=[3, 5]), phi="homes")
    assert area.graph.is_connected()
    assert (total_length(area), area.graph.phi.sum()) == approx((700, 8), rel=1e-3)


def test_a_zip_as_cities_publish_it(tmp_path):
    (folder := tmp_path / "data").mkdir()
    by_gdal(folder / "roads.shp", on_earth(ROADS, UTM), UTM)
    by_gdal(folder / "calls.shp", on_earth(shapely.points([(100, 400)])), Victims=[7])
    (folder / "._roads.shp").write_text("macOS")
    (folder / "roads.shx").unlink()
    path = zipped(
        tmp_path / "City! (2020).ZIP", folder, lambda name: f"../Open Data/{name.upper()}"
    )
    area = read(path, phi=path.with_name(f"{path.name}:calls"), weight="victims")
    assert (total_length(area), area.graph.phi.max()) == approx((700, 7), rel=1e-3)
    assert sorted(tmp_path.iterdir()) == [path, folder]


def test_a_layer_is_chosen_by_its_kind_or_its_name(tmp_path):
    path = by_gdal(tmp_path / "a.gpkg", on_earth(ROADS), layer="paths")
    by_gdal(path, on_earth([shapely.box(0, 0, 9, 9)]), layer="park")
    assert total_length(read(path)) == approx(700, rel=1e-3)
    by_gdal(path, on_earth(ROADS[:1]), layer="rails")
    with pytest.raises(InputError, match=r"--layer NAME: .*rails \(LineString\)"):
        read(path)
    assert total_length(read(path, layer="Rails")) == approx(300, rel=1e-3)


def test_of_openstreetmap_only_the_highways_are_roads(tmp_path):
    nodes = "".join(f'<node id="{n}" lat="52.0{n}" lon="5"/>' for n in (1, 2, 3))
    ways = "".join(
        f'<way id="{n}"><nd ref="{n}"/><nd ref="{n + 1}"/><tag k="{key}" v="x"/></way>'
        for n, key in ((1, "highway"), (2, "waterway"))
    )
    (tmp_path / "a.osm").write_text(f'<?xml version="1.0"?><osm version="0.6">{nodes}{ways}</osm>')
    assert total_length(read(tmp_path / "a.osm")) == approx(1112.7, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("a.shp", b"\0\0\x27\x0a", "cannot be read"),
        ("a.zip", b"PK\3\4", "not a zip file"),
        ("a.zip", b"PK\5\6" + bytes(18), "holds no Shapefile"),
        ("b.gpkg", None, "No such file"),
    ],
)
def test_a_damaged_file_is_named(tmp_path, name, content, complaint):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{complaint}"):
        read(tmp_path / name)


def test_the_limits(tmp_path, monkeypatch):
    (folder := tmp_path / "data").mkdir()
    by_gdal(folder / "a.shp", on_earth(ROADS))
    monkeypatch.setattr(features, "MAX_FEATURES", 1)
    for path in (folder / "a.shp", CASES / "streets.geojson"):
        with pytest.raises(InputError, match="past the limit of 1 features"):
            read(path)
    monkeypatch.setattr(reader, "MAX_BYTES", 100)
    with pytest.raises(InputError, match=r"a\.zip: is past the limit .* unpacked"):
        read(zipped(tmp_path / "a.zip", folder))


@pytest.fixture
def url():
    """Of a loopback server that nobody may call."""
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_an_address_is_no_file(url):
    for name in (f"{url}/a.zip", f"/vsicurl/{url}/a.shp", f"zip+{url}/a.gpkg"):
        with pytest.raises(InputError, match="only a local file is read"):
            read(name)


@pytest.mark.parametrize("name", ["a.vrt", "a.kml", "a.shp"])
def test_a_file_that_points_to_another_is_not_followed(tmp_path, name):
    other = by_gdal(tmp_path / "other.gpkg", on_earth(ROADS), layer="roads")
    layer = f'<OGRVRTLayer name="roads"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    (tmp_path / name).write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    with pytest.raises(InputError, match="is a list of other sources"):
        read(tmp_path / name)


def test_links_inside_a_file_are_not_followed(tmp_path, url):
    (tmp_path / "other.kml").write_text(KML.format("", "").replace("5,52 ", "6,52 "))
    links = "".join(
        f"<NetworkLink><Link><href>{href}</href></Link></NetworkLink>"
        for href in (f"{url}/a.kml", tmp_path / "other.kml", "other.kml")
    )
    (tmp_path / "a.kml").write_text(KML.format(links, f"<styleUrl>{url}/s.kml#s</styleUrl>"))
    assert total_length(read(tmp_path / "a.kml")) == approx(1112.7, rel=1e-3)
    (tmp_path / "far.prj").write_text("+proj=merc +units=ft")
    for href in (f"{url}/crs", (tmp_path / "far.prj").as_uri()):
        topology = {
            "type": "Topology",
            "crs": {"type": "link", "properties": {"href": href}},
            "objects": {"a": {"type": "LineString", "arcs": [0]}},
            "arcs": [[[0, 0], [0, 500]]],
        }
        (tmp_path / "a.topojson").write_text(json.dumps(topology))
        assert total_length(read(tmp_path / "a.topojson")) == approx(500)
    gml = by_gdal(tmp_path / "a.gml", on_earth(ROADS, UTM), UTM)
    schema = f"{url}/wfs?SERVICE=WFS&amp;REQUEST=DescribeFeatureType&amp;TYPENAME=a"
    gml.write_text(gml.read_text().replace("a.xsd", schema))
    assert total_length(read(gml)) == approx(700, rel=1e-3)
