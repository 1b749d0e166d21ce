"""`partition --robots 6` on ROS maps, with no other flag: its seconds, and how much floor is owned.

The floor is worked out here from the map's own pixels: what a round robot sweeps, starting among
the territories. It has an owner where some robot's exported keep-out mask is free. The peer is the
paper's square cells.

Usage: python benchmarks/floor_plans.py MAP.yaml ... [--keep DIR]
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import yaml
from common import measure, row, table
from PIL import Image
from scipy import ndimage

RADIUS = 0.22
UNKNOWN_GREY = 205


def free_pixels(path):
    keys = yaml.safe_load(path.read_text())
    colours = np.asarray(Image.open(path.with_name(Path(keys["image"]).name)).convert("RGBA"))
    grey = colours[..., :3].mean(axis=2)
    occupancy = grey / 255 if keys.get("negate") else 1 - grey / 255
    known = (grey != UNKNOWN_GREY) & (colours[..., 3] == 255)
    return known & (occupancy <= keys["free_thresh"]), keys["resolution"]


def owned_share(path, folder):
    free, resolution = free_pixels(path)
    owned = np.any([free_pixels(mask)[0] for mask in folder.glob("keepout/*.yaml")], axis=0)
    radius = RADIUS / resolution
    # Distances are between the middles of pixels, and a wall begins half a pixel sooner.
    parts, _ = ndimage.label(ndimage.distance_transform_edt(np.pad(free, 1)) >= radius + 0.5)
    parts = parts[1:-1, 1:-1]
    # The rim of a territory may overlap a pocket that no robot can enter.
    reached = parts == np.bincount(parts[owned & (parts > 0)]).argmax()
    swept = ndimage.distance_transform_edt(~reached) <= radius
    return 100 * (swept & owned).sum() / swept.sum()


def divide(path, folder, *flags):
    used = measure("partition", path, "--robots", 6, *flags, "--out", folder)
    if used.code:
        return "refused", ""
    assert measure("export", folder).code == 0, folder
    return used.seconds, f"{owned_share(path, folder):.1f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("maps", type=Path, nargs="+")
    parser.add_argument("--keep", type=Path, help="keep the run folders here, for their pictures")
    options = parser.parse_args()
    table("number", "map", "seconds", "% owned", "square cells: seconds", "% owned")
    with tempfile.TemporaryDirectory() as scratch:
        scratch = Path(scratch)
        divide(options.maps[0], scratch / "compile")
        for number, path in enumerate(options.maps):
            fitted = divide(path, (options.keep or scratch) / str(number))
            square = divide(path, scratch / f"square-{number}", "--cells", "square")
            row(number, path, *fitted, *square)


if __name__ == "__main__":
    main()
