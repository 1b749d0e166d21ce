import re

import numpy as np
import pytest
from PIL import Image, ImageFilter

import gossip_player
from gossip_player import InputError
from gossip_player.maps.reader import MapOptions, read_map
from tests.support import DATA, finished

CASE = DATA / "cases" / "floors" / "pale_walls.png"


def area_of(path, **options):
    return read_map(path, MapOptions(**options)).grid.frame.area


def two_rooms(wall, room=255, thickness=3):
    """15 by 10 m at 5 cm a pixel, with a door of 1 m."""
    pixels = np.pad(np.full((194, 294), 255, np.uint8), 3)
    pixels[3:-3, 3:150] = room
    pixels[3:90, 150 : 150 + thickness] = pixels[110:-3, 150 : 150 + thickness] = wall
    return Image.fromarray(pixels)


@pytest.mark.slow
def test_the_warning_gives_the_flag_that_makes_pale_shapes_walls(tmp_path, caplog):
    assert area_of(CASE, resolution=0.05) == pytest.approx(143, abs=1)
    assert "shade 150 to 215" in caplog.text
    shade = re.search(r"--threshold (\d+) if they are walls", caplog.text)[1]
    flags = "--resolution", 0.05, "--threshold", shade, "--out", tmp_path
    done = finished("partition", CASE, "--robots", 2, *flags)
    assert "dividing 117 m²" in done.stderr and "warning" not in done.stderr


@pytest.mark.parametrize("name", ["a.png", "a.jpg"])
@pytest.mark.parametrize(("wall", "thickness"), [(135, 1), (180, 3), (225, 8)])
def test_pale_walls_of_any_thickness_are_noticed(tmp_path, caplog, name, wall, thickness):
    two_rooms(wall, thickness=thickness).save(tmp_path / name)
    area_of(tmp_path / name, resolution=0.05)
    shade = int(re.search(r"--threshold (\d+) if they are walls", caplog.text)[1])
    area = read_map(tmp_path / name, MapOptions(resolution=0.05, threshold=shade))
    assert not area.floor.free[10:80, 150 : 150 + thickness].all(axis=1).any()
    assert area.grid.frame.area > 135


@pytest.mark.parametrize(
    ("name", "picture"),
    [
        ("tinted.png", two_rooms(0, room=190)),
        ("noisy.jpg", two_rooms(0)),
        ("smoothed.png", two_rooms(0).filter(ImageFilter.GaussianBlur(1.2))),
        ("unknown.png", two_rooms(205)),
    ],
)
def test_tints_noise_and_unknown_space_are_no_pale_walls(tmp_path, caplog, name, picture):
    picture.save(tmp_path / name, quality=20)
    assert area_of(tmp_path / name, resolution=0.05) == pytest.approx(141, abs=1.5)
    assert "pale" not in caplog.text.replace(str(tmp_path), "")


def test_a_ros_map_is_told_which_free_thresh_makes_them_walls(tmp_path, caplog):
    two_rooms(225, thickness=8).save(tmp_path / "a.png")
    keys = "image: a.png\nresolution: 0.05\norigin: [0, 0, 0]\nfree_thresh: {}\n"
    (path := tmp_path / "a.yaml").write_text(keys.format(0.196))
    before = area_of(path)
    path.write_text(keys.format(re.search(r"lower free_thresh to ([\d.]+)", caplog.text)[1]))
    assert before - area_of(path) == pytest.approx(174 * 8 * 0.05**2, abs=0.1)
    with pytest.raises(InputError, match="change its free_thresh"):
        gossip_player.partition(path, robots=2, threshold=230)
