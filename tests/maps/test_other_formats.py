"""A format that is not read is named."""

import pytest

from gossip_player.base.errors import InputError
from gossip_player.maps.reader import MapOptions, read_map
from tests.support import DATA

RMF = (DATA / "cases" / "graphs" / "usual.building.yaml").read_bytes()


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("usual.building.yaml", RMF, "Open-RMF"),
        ("large.yaml", RMF + b"      - [0, 0]\n" * 9000, "Open-RMF"),
        ("a.DBF", b"?", "Shapefile"),
        ("a.vrt", b"<OGRVRTDataSource/>", "other sources"),
        ("a.xml", b"<?xml version='1.0'?>\n<osm version='0.6'/>", "OpenStreetMap"),
        ("a.osm", b"<osm>" + b"<node/>" * 30_000 + b"<tag k='type' v='lanelet'/>", "Lanelet2"),
        ("a.json", b'{"type": "Topology", "arcs": []}', "TopoJSON"),
        ("a.geojson", b'{"type": "Feature"}\n{"type": "Feature"}\n', "GeoJSON sequence"),
        ("a.xml", b"<sdf version='1.6'/>", "Gazebo"),
        ("a.xml", b"<OpenDRIVE></OpenDRIVE>", "OpenDRIVE"),
        ("a.txt", b"# .PCD v0.7", "point cloud"),
        ("a.pbstream", b"?", "Cartographer"),
        ("metadata.yaml", b"rosbag2_bagfile_information:\n  version: 5", "ROS bag"),
        ("a.png", b"%PDF-1.4", "PDF"),
        ("a.csv", b"PK\3\4\0\0", "archive"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_by_suffix_or_content(tmp_path, name, content, kind):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=rf"{name}: is .*{kind}.*, which is not read; \S"):
        read_map(tmp_path / name, MapOptions())


def test_a_good_map_may_mention_another_format(tmp_path):
    (tmp_path / "a.csv").write_text("# from <osm version>\nfrom,to,length\na,b,1\n")
    assert len(read_map(tmp_path / "a.csv", MapOptions()).graph) == 2
