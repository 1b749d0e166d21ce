"""How near exported routes come to walls, measured on each map's own pixels.

Nothing here is shared with the program: walls are Shapely boxes, read from the map's image, and
the legs come from routes.geojson and waypoints/. The peer joins the cells of routes.json directly.

Usage: python benchmarks/route_clearance.py MAP ... [--resolution M] [--keep DIR]
A MAP is a ROS .yaml, with NAME_keepout.yaml beside it if any, or a bitmap.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
import shapely
import yaml
from common import measure, row, table
from floor_plans import RADIUS, free_pixels
from PIL import Image
from scipy import ndimage

SLACK = 0.001  # metres; waypoints are rounded
CELLS = {
    "default": [],
    "fitted, 3 m": ["--cells", "fitted", "--cell", 3],
    "square, 0.3 m": ["--cell", 0.3, "--unknown", "blocked"],
}


def boxes_of(blocked, resolution, origin):
    """The blocked pixels that border on free ones. A leg that starts free must cross one first."""
    faces = blocked & ndimage.binary_dilation(~blocked, np.ones((3, 3)))
    x, y = (np.argwhere(faces[::-1])[:, ::-1] * resolution + origin).T
    return shapely.box(x, y, x + resolution, y + resolution)


def obstacles(path, mask, resolution):
    if path.suffix == ".yaml":
        free, resolution = free_pixels(path)
        origin = yaml.safe_load(path.read_text())["origin"][:2]
    else:
        free = np.asarray(Image.open(path).convert("RGB")).mean(axis=2) > 127
        origin = -np.array(free.shape[::-1]) * resolution / 2
    boxes = [boxes_of(~np.pad(free, 1), resolution, np.subtract(origin, resolution))]
    if mask.exists():
        keys = yaml.safe_load(mask.read_text())
        shade = np.asarray(Image.open(mask.with_name(keys["image"])).convert("L"))
        barred = 1 - shade / 255 >= keys["occupied_thresh"]
        boxes.append(boxes_of(barred, keys["resolution"], keys["origin"][:2]))
    return shapely.STRtree(np.concatenate(boxes))


def gaps(lines, walls):
    legs = np.concatenate([np.stack([line[:-1], line[1:]], 1) for line in map(np.array, lines)])
    return walls.query_nearest(shapely.linestrings(legs), return_distance=True, all_matches=False)[
        1
    ]


def exported_lines(folder):
    features = json.loads((folder / "routes.geojson").read_text())["features"]
    drawn = [feature["geometry"]["coordinates"] for feature in features]
    goals = (yaml.load(file.read_text(), yaml.CSafeLoader) for file in folder.glob("waypoints/*"))
    sent = [[[p["pose"]["position"][k] for k in "xy"] for p in goal["poses"]] for goal in goals]
    return drawn, sent


def cell_to_cell(folder):
    xy = np.array(json.loads((folder / "graph.json").read_text())["xy"])
    return [
        xy[walk + walk[:1]] for walk in json.loads((folder / "routes.json").read_text()).values()
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", type=Path, nargs="+")
    parser.add_argument("--resolution", type=float, default=0.05, help="of the bitmaps")
    parser.add_argument("--keep", type=Path, help="keep the run folders here")
    options = parser.parse_args()
    table(
        "map", "cells", "legs", "too near", "least gap, m", "export, s",
        "cell to cell: too near", "touch a wall",
    )  # fmt: skip
    with tempfile.TemporaryDirectory() as scratch:
        for number, path in enumerate(options.maps):
            mask = path.with_name(f"{path.stem}_keepout.yaml")
            walls = obstacles(path, mask, options.resolution)
            flags = ["--keepout", mask] * mask.exists()
            flags += ["--resolution", options.resolution] * (path.suffix != ".yaml")
            for kind, (name, cells) in enumerate(CELLS.items()):
                folder = (options.keep or Path(scratch)) / f"{number}-{kind}"
                if measure("partition", path, "--robots", 4, *flags, *cells, "--out", folder).code:
                    row(path, name, "refused", *[""] * 5)
                    continue
                used = measure("export", folder)
                assert used.code == 0, folder
                drawn, sent = (gaps(lines, walls) for lines in exported_lines(folder))
                ours, peer = np.append(drawn, sent), gaps(cell_to_cell(folder), walls)
                near, peer_near = (np.sum(each < RADIUS - SLACK) for each in (ours, peer))
                row(
                    path, name, len(drawn), near, float(ours.min()), used.seconds,
                    peer_near, np.sum(peer == 0),
                )  # fmt: skip


if __name__ == "__main__":
    main()
