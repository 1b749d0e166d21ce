import csv
import json

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

import gossip_player
from gossip_player.maps.reader import MapOptions, read_map
from gossip_player.report.shapes import polygons_of
from tests.support import finished, turned_plan


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("seed", range(20))
def test_outlines_are_valid_polygons_equal_to_their_cells(seed):
    area = read_map(np.random.default_rng(seed).random((12, 12)) > 0.3, MapOptions())
    cells = [(int(x), int(y)) for x, y in area.graph.xy[area.largest_part()]]
    shell, *holes = rings_around(cells)
    polygon = shapely.Polygon(shell, holes)
    assert polygon.is_valid
    assert polygon.exterior.is_ccw
    assert polygon.equals(shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in cells]))


def test_every_export_gives_each_vertex_to_its_robot_in_map_coordinates(tmp_path):
    source, folder = turned_plan(tmp_path), tmp_path / "run"
    result = gossip_player.partition(source, robots=3, out=folder)
    assert finished("export", folder).returncode == 0
    xy, owner = np.array(result.xy), np.array(result.owner)
    table = rows_of(folder / "territories.csv")
    assert [[float(row["x"]), float(row["y"])] for row in table] == result.xy
    assert [int(row["robot"]) for row in table] == result.owner
    assert {
        int(r["robot"]): int(r["vertex"]) for r in rows_of(folder / "centroids.csv")
    } == result.centroids
    features = json.loads((folder / "territories.geojson").read_text())["features"]
    for robot, (territory, centroid) in enumerate(zip(features[::2], features[1::2], strict=True)):
        polygon = shape(territory["geometry"])
        assert shapely.contains_xy(polygon, *xy.T).tolist() == (owner == robot).tolist()
        assert centroid["geometry"]["coordinates"] == result.xy[result.centroids[robot]]
        masked = read_map(source, MapOptions(keepout=folder / "keepout" / f"robot-{robot}.yaml"))
        assert masked.graph.xy.tolist() == xy[owner == robot].tolist()


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    (tmp_path / "a.csv").write_text('from,to,length\n=1+1,"@a,b",1\n"@a,b",-7,1\n')
    gossip_player.partition(tmp_path / "a.csv", robots=2, out=tmp_path / "run")
    gossip_player.export(tmp_path / "run")
    assert {row["label"] for row in rows_of(tmp_path / "run/territories.csv")} == {
        "'=1+1",
        "'@a,b",
        "-7",
    }
