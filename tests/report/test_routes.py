"""Exported legs against Shapely's distances to the map's own pixels or polygons."""

import json
import shutil

import numpy as np
import pyproj
import pytest
import shapely
import yaml
from PIL import Image

import gossip_player
from gossip_player.coverage.cells.clear_route import Router
from gossip_player.coverage.cells.grid import Floor
from tests.support import DATA

HALLS = DATA / "cases" / "floors" / "halls.png"
SLACK = 2e-4  # waypoints have four decimals


def walls_in(free, resolution):
    """Of a bitmap centred on zero, top row first, and of what lies beyond it."""
    blocked = ~np.pad(free[::-1], 1)
    x, y = ((np.argwhere(blocked) - np.divide(blocked.shape, 2)) * resolution).T[::-1]
    return shapely.STRtree(shapely.box(x, y, x + resolution, y + resolution))


def exported(folder):
    gossip_player.export(folder)
    features = json.loads((folder / "routes.geojson").read_text())["features"]
    lines = [feature["geometry"]["coordinates"] for feature in features]
    for file in sorted(folder.glob("waypoints/*.yaml")):
        poses = yaml.load(file.read_text(), yaml.CSafeLoader)["poses"]
        lines.append([[pose["pose"]["position"][key] for key in "xy"] for pose in poses])
    return [np.array(line) for line in lines]


def least_gap(lines, walls):
    legs = np.concatenate([np.stack([line[:-1], line[1:]], 1) for line in lines])
    return walls.query_nearest(shapely.linestrings(legs), return_distance=True)[1].min()


def cluttered(tmp_path, seed, name="plan.png"):
    rng, free = np.random.default_rng(seed), np.ones((90, 120), bool)
    for row, column, length in rng.integers((0, 0, 5), (90, 120, 30), (14, 3)):
        free[
            row : row + (length if row % 2 else 1), column : column + (1 if row % 2 else length)
        ] = 0
    Image.fromarray(free).save(tmp_path / name)
    return tmp_path / name, free


@pytest.fixture(scope="module")
def halls(tmp_path_factory):
    folder = tmp_path_factory.mktemp("halls") / "run"
    result = gossip_player.partition(HALLS, resolution=0.1, robots=2, out=folder)
    return folder, result, walls_in(np.asarray(Image.open(HALLS)) > 127, 0.1)


def test_routes_through_large_cells_keep_off_the_walls_and_pass_every_cell(halls, caplog):
    folder, result, walls = halls
    lines, xy = exported(folder), np.array(result.xy)
    assert len(lines) == 4 and least_gap(lines, walls) >= 0.22 - SLACK
    assert "WARNING" not in caplog.text
    side = json.loads((folder / "graph.json").read_text())["cell"]
    features = json.loads((folder / "routes.geojson").read_text())["features"]
    for robot, feature in enumerate(features):
        line, own = shapely.LineString(lines[robot]), xy[np.equal(result.owner, robot)]
        assert shapely.distance(line, shapely.points(own)).max() <= 0.4 * side
        assert feature["properties"]["length"] == pytest.approx(line.length)


def test_a_folder_without_a_clearance_gets_the_usual_one_and_a_warning(halls, tmp_path, caplog):
    folder = shutil.copytree(halls[0], tmp_path / "run")
    stored = json.loads((folder / "graph.json").read_text())
    del stored["clearance"]
    (folder / "graph.json").write_text(json.dumps(stored))
    assert least_gap(exported(folder), halls[2]) >= 0.22 - SLACK
    assert "does not record the robot's radius; the routes keep 0.22 m" in caplog.text


@pytest.mark.parametrize(
    ("cells", "cell", "clearance"),
    [
        ("fitted", 0.5, None),
        ("fitted", 4.0, 0.3),
        ("fitted", 2.0, 0.05),
        ("square", 0.3, None),
        ("square", 0.33, 0.4),
    ],
)
@pytest.mark.parametrize("seed", range(2))
def test_routes_keep_off_walls_and_keepout_zones(tmp_path, seed, cells, cell, clearance):
    (plan, free), (mask, allowed) = cluttered(tmp_path, seed), cluttered(tmp_path, 9, "mask.png")
    options = {"cells": cells, "cell": cell, "clearance": clearance, "keepout": mask}
    gossip_player.partition(plan, resolution=0.1, robots=2, out=tmp_path / "run", **options)
    gap = least_gap(exported(tmp_path / "run"), walls_in(free & allowed, 0.1))
    assert gap >= (clearance or 0.22) - SLACK


def test_a_written_scenarios_routes_keep_its_clearance_on_a_turned_map(tmp_path):
    _, free = cluttered(tmp_path, 3)
    (tmp_path / "a.yaml").write_text(
        "image: plan.png\nresolution: 0.1\norigin: [5, 7, 0.5]\n"
        "free_thresh: 0.2\noccupied_thresh: 0.6\n"
    )
    scenario = gossip_player.init(
        tmp_path / "a.yaml", robots=2, cells="fitted", cell=2, out=tmp_path / "a"
    )
    gossip_player.simulate(scenario, out=tmp_path / "run")
    upright = [((line - (5, 7)) @ (1, 1j)) * np.exp(-0.5j) for line in exported(tmp_path / "run")]
    lines = [np.column_stack([line.real - 6, line.imag - 4.5]) for line in upright]
    assert least_gap(lines, walls_in(free, 0.1)) >= 0.3 - SLACK


def test_squares_behind_a_door_too_narrow_are_left_out_with_a_warning(tmp_path, caplog):
    free = np.ones((30, 60), bool)
    free[:, 40], free[12:15, 40] = False, True
    Image.fromarray(free).save(plan := tmp_path / "plan.png")
    gossip_player.partition(plan, resolution=0.1, cell=0.3, robots=1, out=tmp_path / "run")
    assert max(line[:, 0].max() for line in exported(tmp_path / "run")) < 1
    assert "the routes leave out" in caplog.text


def test_routes_on_the_earth_keep_off_a_fields_holes(tmp_path):
    holes = [shapely.box(x, 20 + x % 70, x + 1, 120 + x % 70) for x in range(30, 600, 45)]
    field = shapely.box(0, 0, 600, 200).difference(shapely.union_all(holes))
    local = pyproj.Proj(proj="aeqd", lon_0=10, lat_0=70, ellps="WGS84")
    dense = shapely.segmentize(field, 20)
    on_earth = shapely.transform(dense, lambda xy: np.column_stack(local(*xy.T, inverse=True)))
    (tmp_path / "a.geojson").write_text(shapely.to_geojson(on_earth))
    options = {"cells": "fitted", "cell": 30, "resolution": 1, "clearance": 2}
    gossip_player.partition(tmp_path / "a.geojson", robots=2, out=tmp_path / "run", **options)
    for line in exported(tmp_path / "run"):
        route = shapely.LineString(np.column_stack(local(*line.T)))
        assert field.contains(route) and field.boundary.distance(route) >= 2 - 0.001


def test_a_leg_is_clear_exactly_if_it_is_far_enough_from_every_pixel():
    rng = np.random.default_rng(0)
    free = rng.random((30, 40)) > 0.01
    walls, verdicts = walls_in(free, 1.0), []
    for a, b, clearance in zip(
        *rng.uniform(-16, 16, (2, 400, 2)), rng.random(400) * 2, strict=True
    ):
        b = np.where(rng.random(2) < 0.2, a, b)
        verdicts.append(Router(Floor(free[::-1], 1.0, (-20, -15)), clearance, 1).is_clear(a, b))
        assert verdicts[-1] == (least_gap([np.array([a, b + 1e-12])], walls) >= clearance)
    assert 50 < sum(verdicts) < 350
