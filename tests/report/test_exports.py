import csv
import json

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image
from shapely.geometry import shape

import gossip_player
from gossip_player.report.exports.shapes import polygons_of
from tests.support import DATA, finished, turned_plan


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("seed", range(20))
def test_outlines_are_valid_polygons_equal_to_their_cells(seed):
    cells = np.random.default_rng(seed).random((12, 12)) > 0.3
    polygons = [shapely.Polygon(shell, holes) for shell, *holes in polygons_of(cells)]
    assert all(polygon.is_valid and polygon.exterior.is_ccw for polygon in polygons)
    boxes = [shapely.box(x, y, x + 1, y + 1) for y, x in np.argwhere(cells)]
    assert shapely.MultiPolygon(polygons).equals(shapely.union_all(boxes))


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


def barred_in_nav2(mask, points):
    """As Nav2's map server loads a trinary mask, and its keep-out filter looks a point up."""
    keys = yaml.safe_load(mask.read_text())
    assert keys["mode"] == "trinary"
    shade = np.asarray(Image.open(mask.parent / keys["image"]).convert("L"))[::-1] / 255
    occupancy = shade if keys["negate"] else 1 - shade
    value = np.where(occupancy >= keys["occupied_thresh"], 100, -1)
    value[occupancy <= keys["free_thresh"]] = 0
    column, row = ((points - keys["origin"][:2]) / keys["resolution"]).astype(int).T
    assert (value >= 0).all()
    return value[row, column] == 100


@pytest.mark.parametrize("cell", [None, 0.4])
def test_masks_give_each_robot_its_own_floor_and_fitted_ones_reach_the_walls(tmp_path, cell):
    source, folder = DATA / "cases" / "ros" / "outside.yaml", tmp_path / "run"
    result = gossip_player.partition(source, robots=3, cell=cell, out=folder)
    gossip_player.export(folder)
    masks = [folder / "keepout" / f"robot-{robot}.yaml" for robot in range(3)]
    for robot, mask in enumerate(masks):
        assert (~barred_in_nav2(mask, np.array(result.xy))).tolist() == [
            owner == robot for owner in result.owner
        ]
    pixels = np.asarray(Image.open(source.with_suffix(".png")))[::-1]
    points = (np.argwhere(pixels >= 0)[:, ::-1] + 0.5) * 0.1
    allowed = sum(~barred_in_nav2(mask, points) for mask in masks).reshape(pixels.shape)
    in_the_room = pixels == 254
    assert allowed.max() == 1 and not allowed[~in_the_room].any()
    assert allowed[in_the_room].all() or cell
    features = json.loads((folder / "territories.geojson").read_text())["features"][::2]
    assert sum(shape(f["geometry"]).area for f in features) == pytest.approx(allowed.sum() / 100)


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    (tmp_path / "a.csv").write_text('from,to,length\n=1+1,"@a,b",1\n"@a,b",-7,1\n')
    gossip_player.partition(tmp_path / "a.csv", robots=2, out=tmp_path / "run")
    gossip_player.export(tmp_path / "run")
    assert {row["label"] for row in rows_of(tmp_path / "run/territories.csv")} == {
        "'=1+1",
        "'@a,b",
        "-7",
    }
