"""ROS maps and masks by Nav2's rules, and as they arrive from other machines."""

import shutil

import numpy as np
import pytest
from PIL import Image

from gossip_player.base.errors import InputError
from gossip_player.maps.floors.ros import read_ros
from gossip_player.maps.reader import MapOptions, read_map, read_source
from tests.support import DATA

CASES = DATA / "cases" / "ros"


def written(folder, shades, mode="trinary", low=0.196, high=0.65, negate=0, origin="0, 0, 0"):
    Image.fromarray(np.array(shades, np.uint8)).save(folder / "a.png")
    (folder / "a.yaml").write_text(
        f"image: a.png\nresolution: 0.1\norigin: [{origin}]\nmode: {mode}\nnegate: {negate}\n"
        f"free_thresh: {low}\noccupied_thresh: {high}\n"
    )
    return folder / "a.yaml"


def test_a_mask_with_thresholds_of_0_and_1_bars_its_black_half(caplog):
    area = read_map(CASES / "open.yaml", MapOptions(cell=0.5, keepout=CASES / "half_mask.yaml"))
    assert len(area.graph) == 36
    assert not caplog.text


@pytest.mark.parametrize(
    ("mode", "low", "high", "negate", "barred"),
    [
        ("trinary", 0, 1, 0, [0]),
        ("trinary", 0, 1, 1, [255]),
        ("trinary", 0.2, 0.8, 0, range(52)),
        ("trinary", 1, 1, 0, []),  # free is decided last
        ("scale", 0, 1, 0, [0, 1]),  # 254/255 rounds to 100%
        ("scale", 0.25, 0.65, 0, range(90)),
        ("raw", 0.25, 0.65, 1, [100]),
    ],
)
def test_which_shades_a_mask_bars(tmp_path, mode, low, high, negate, barred):
    mask = read_ros(written(tmp_path, [range(256)], mode, low, high, negate), as_mask=True)
    assert np.flatnonzero(mask.occupied).tolist() == list(barred)


def test_white_is_free_at_a_threshold_of_0(tmp_path):
    floor = read_ros(written(tmp_path, [range(256)], low=0)).plan.floor
    assert np.flatnonzero(floor.free).tolist() == [255]


@pytest.mark.parametrize(
    ("shade", "origin", "cause"),
    [(128, "0, 0, 0", "no pixel of it is occupied"), (0, "50, 0, 0", "what it marks is off")],
)
def test_a_mask_that_bars_nothing_is_warned_of(tmp_path, caplog, shade, origin, cause):
    mask = written(tmp_path, np.full((9, 9), shade), origin=origin)
    assert len(read_map(CASES / "open.yaml", MapOptions(cell=0.5, keepout=mask)).graph) == 72
    assert f"a.yaml: bars nothing: {cause}" in caplog.text


@pytest.mark.parametrize(
    "image",
    ["/no/such/folder/room.pgm", "maps/room.pgm", r"C:\maps\Room.PGM", "package://a/room.pgm"],
)
def test_an_image_that_moved_is_found_beside_its_yaml(tmp_path, caplog, image):
    caplog.set_level("INFO")
    shutil.copy(CASES / "room.pgm", tmp_path)
    text = (CASES / "subfolder.yaml").read_text().replace("maps/room.pgm", image)
    (tmp_path / "a.yaml").write_text(text)
    white = np.asarray(Image.open(CASES / "room.pgm"))[::-1] > 250
    for path in (tmp_path / "a.yaml", CASES / "moved.yaml", CASES / "subfolder.yaml"):
        caplog.clear()
        assert (read_ros(path).plan.floor.free == white).all()
        assert "using room.pgm beside it" in caplog.text


def test_an_image_that_is_where_it_is_said_to_be_wins(tmp_path):
    for name in ("room.pgm", "subfolder.yaml"):
        shutil.copy(CASES / name, tmp_path)
    (tmp_path / "maps").mkdir()
    Image.new("L", (3, 2), 255).save(tmp_path / "maps" / "room.pgm")
    assert read_ros(tmp_path / "subfolder.yaml").plan.floor.free.shape == (2, 3)


def test_a_map_without_floor_says_why(tmp_path):
    for path, cause in (
        (CASES / "walls_only.yaml", "is unknown; paint the floor white"),
        (CASES / "clear_floor.yaml", "is transparent.* white background"),
        (written(tmp_path, [[255]], negate=1), "check negate"),
    ):
        with pytest.raises(InputError, match=f"no part of the map is free: .*{cause}"):
            read_map(path, MapOptions())


def test_a_yaw_is_warned_of(caplog):
    read_source(CASES / "open.yaml", MapOptions())
    assert "yaw" not in caplog.text
    read_source(CASES / "turned.yaml", MapOptions())
    assert "Nav2 ignores the yaw" in caplog.text


def test_a_comment_in_another_code_page(tmp_path):
    path = written(tmp_path, [[255]])
    path.write_bytes("# 地図、一階\n".encode("cp932") + path.read_bytes())
    assert read_ros(path).plan.floor.free.all()


def test_many_brackets_are_not_deep_ones(tmp_path):
    path = written(tmp_path, [[255]])
    path.write_text(path.read_text() + "docks:\n" + "  - [1, 2]\n" * 300)
    assert read_ros(path).plan.floor.free.all()


@pytest.mark.parametrize(
    ("keys", "free", "note"),
    [
        ("origin: [0, 0, 0]\noccupied_thresh: 0.65", 2, "has no free_thresh; taking 0.196"),
        ("origin: [0, 0, 0]\noccupied_thresh: 0.1", 1, "has no free_thresh; taking 0.1"),
        ("origin: [0, 0, 0]\nfree_thresh: 0.25", 3, "has no occupied_thresh; taking 0.65"),
        ("origin: [0, 0, 0]\nfree_tresh: 0.25", 2, "free_tresh is ignored"),
        ("", 2, "has no origin; taking (0, 0)"),
    ],
)
def test_a_missing_key_takes_its_usual_value_with_a_note(tmp_path, caplog, keys, free, note):
    caplog.set_level("INFO")
    Image.fromarray(np.array([[254, 206, 205, 90, 89]], np.uint8)).save(tmp_path / "a.png")
    (tmp_path / "a.yaml").write_text(f"image: a.png\nresolution: 1\n{keys}")
    plan, occupied = read_ros(tmp_path / "a.yaml")
    assert plan.floor.free.sum() == free and plan.floor.origin == (0, 0) and note in caplog.text
    assert occupied.sum() == (4 if free == 1 else 1)
