"""Formats that we know and do not read: how to tell each, and what to do with it."""

import re
from pathlib import Path
from typing import NamedTuple

SAMPLE_BYTES = 65_536

WITH_GDAL = "convert it with `ogr2ogr map.geojson FILE`, or export it from QGIS as GeoJSON"
AS_LINES = "export its lanes' centre lines as GeoJSON LineStrings"
AS_PICTURE = "save the floor as a PNG with dark walls, and give --resolution"
AS_ROS_MAP = "save a 2D map with `ros2 run nav2_map_server map_saver_cli`, and give its .yaml"


class Format(NamedTuple):
    name: str
    suffixes: str
    content: bytes | None  # a pattern for the file's two ends
    advice: str


# The first that matches is named, so a dialect comes before its parent.
FORMATS = (
    Format("a part of a Shapefile", ".shx .dbf .prj .cpg", None, "give the .shp, or their .zip"),
    Format("a list of other sources", ".vrt", rb"<OGR(VRT|WFS)DataSource", "give the data itself"),
    Format("a TopoJSON file", "", rb'"type"\s*:\s*"Topology"', "rename it to .topojson"),
    Format("an Esri JSON file", "", rb'"geometryType"\s*:\s*"esriGeometry', WITH_GDAL),
    Format(
        "a GeoJSON sequence",
        "",
        rb'\A\x1e?\{[^\n]{0,40}"Feature"[^\n]*\}\r?\n\x1e?\{',
        "rename it to .geojsonl",
    ),
    Format(
        "GeoJSON inside JavaScript",
        "",
        rb"\A(\xef\xbb\xbf)?\s*(var|let|const) \w+\s*=\s*\{",
        "remove what is before the first { and after the last }",
    ),
    Format("a Lanelet2 map", "", rb"""v=["']lanelet["']|<osm [^>]{0,200}lanelet""", AS_LINES),
    Format("OpenStreetMap data", ".o5m", rb"<osm[\s>]", "save it as .osm or .osm.pbf"),
    Format(
        "an Overpass answer",
        "",
        rb'"osm3s"\s*:',
        "export it from overpass turbo as GeoJSON, or convert it with osmtogeojson",
    ),
    Format("an OpenDRIVE map", ".xodr", rb"<OpenDRIVE[\s>]", AS_LINES),
    Format("a SUMO network", ".net.xml", rb"<location netOffset=", AS_LINES),
    Format(
        "an Open-RMF building",
        ".building.yaml",
        # Its vertices have a height and a name, which those of a navigation graph do not.
        rb"(?m)^ +- \[[-0-9.e]+, [-0-9.e]+, [-0-9.e]+, (\"|[\w ]+[],])",
        "make its navigation graph with `building_map_generator nav`, and give that",
    ),
    Format("a Gazebo SDF file", ".sdf", rb"<sdf[\s>]", f"map it with SLAM, {AS_ROS_MAP}"),
    Format(
        "a point cloud",
        ".pcd .ply .las .laz .e57",
        rb"\A(# \.PCD|ply\r?\n|LASF)",
        f"flatten it at the robot's height, {AS_ROS_MAP}",
    ),
    Format(
        "an OctoMap",
        ".bt .ot",
        rb"\A# Octomap",
        f"from octomap_server's projected_map, {AS_ROS_MAP}",
    ),
    Format(
        "a Cartographer state",
        ".pbstream",
        None,
        "convert it with cartographer_pbstream_to_ros_map, and give the .yaml",
    ),
    Format("a slam_toolbox pose graph", ".posegraph", None, f"load it there, {AS_ROS_MAP}"),
    Format(
        "a ROS bag",
        ".bag .db3 .mcap",
        rb"\A(#ROSBAG|\x89MCAP|rosbag2_bagfile_information:)",
        f"play it, {AS_ROS_MAP}",
    ),
    Format("a CAD drawing", ".dxf .dwg", rb"\A(\s*0\s+SECTION\s|AC10\d\d\x00)", AS_PICTURE),
    Format("a building model", ".ifc .rvt", rb"\AISO-10303-21;", AS_PICTURE),
    Format("an SVG drawing", ".svg .svgz", rb"<svg[\s>]", AS_PICTURE),
    Format("a PDF document", ".pdf", rb"\A%PDF-", AS_PICTURE),
    Format("a spreadsheet", ".xlsx .xls .ods", None, "save its edge list as CSV"),
    Format("an archive", ".gz .bz2 .tar .7z", rb"\A(PK\x03\x04|\x1f\x8b)", "unpack it"),
)


def complaint_about(path: Path) -> str | None:
    """For a file that could not be read, so no pattern here can turn a good map away."""
    sample, name = _both_ends(path), path.name.lower()
    by_content = [f for f in FORMATS if f.content and re.search(f.content, sample, re.DOTALL)]
    by_suffix = [f for f in FORMATS if name.endswith(tuple(f.suffixes.split()))]
    # Many formats are archives inside, so that says less than a suffix does.
    found = sorted([*by_content, *by_suffix], key=lambda f: f is FORMATS[-1])
    # These would only tell the user to give what was given.
    given = {".zip": "archive", ".kmz": "archive", ".osm": "OpenStreetMap", ".topojson": "TopoJSON"}
    given |= {".geojsonl": "sequence", ".geojsons": "sequence"}
    if not (sample and found) or given.get(path.suffix.lower(), "\0") in found[0].name:
        return None
    return f"{path}: is {found[0].name}, which is not read; {found[0].advice}"


def _both_ends(path: Path) -> bytes:
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as file:
            head = file.read(SAMPLE_BYTES)
            file.seek(max(len(head), path.stat().st_size - SAMPLE_BYTES))
            return head + file.read(SAMPLE_BYTES)
    except (OSError, ValueError):
        return b""
