"""Bitmaps, ROS maps, Stage worlds and MovingAI maps."""

import math

import numpy as np
import pytest
from PIL import Image
from pytest import approx

from gossip_player.base.errors import InputError
from gossip_player.maps.reader import MapOptions, read_map
from tests.support import DATA, ROOT, room

PLAN = np.full((16, 24), 255, np.uint8)
PLAN[:8, 8:16] = 0  # a block in the middle of the top edge
YAML = """\
image: plan.png
resolution: 0.1
origin: [1.0, 2.0, 0.0]
negate: 0
occupied_thresh: 0.65
free_thresh: 0.196
"""


def cells(path, **options):
    """The free cells as text, top row first."""
    free = read_map(path, MapOptions(**options)).grid.cells.free
    return ["".join(".#"[not cell] for cell in row) for row in free[::-1]]


def ros(folder, pixels=PLAN, edit=("", ""), encoding="utf-8"):
    Image.fromarray(pixels).save(folder / "plan.png")
    (folder / "plan.yaml").write_bytes(YAML.replace(*edit).encode(encoding))
    return folder / "plan.yaml"


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        *[("a.png", mode) for mode in ("L", "P", "1", "I;16", "LA", "RGB", "RGBA")],
        *[("a.pgm", "L"), ("a.pgm", "I;16"), ("a.bmp", "P"), ("a.bmp", "1"), ("A.JPG", "RGB")],
    ],
)
def test_every_kind_of_bitmap_gives_the_same_cells(tmp_path, name, mode):
    dim = np.where(PLAN, 200 * 257, 40 * 257).astype(np.uint16)  # both above 255
    (Image.fromarray(dim) if mode == "I;16" else Image.fromarray(PLAN).convert(mode)).save(
        tmp_path / name
    )
    assert cells(tmp_path / name, resolution=0.1, cell=0.8) == [".#.", "..."]


def test_transparent_pixels_are_not_floor(tmp_path):
    clear = np.dstack([np.full_like(PLAN, 255)] * 3 + [PLAN])
    assert cells(ros(tmp_path, clear), cell=0.8) == [".#.", "..."]
    assert cells(tmp_path / "plan.png", resolution=0.1, cell=0.8) == [".#.", "..."]


def test_an_image_past_the_limit_is_refused_from_its_header(tmp_path):
    (tmp_path / "a.pgm").write_bytes(b"P5 9000 9000 255\n")
    with pytest.raises(InputError, match=r"a\.pgm: larger than the limit of 64,000,000 pixels"):
        read_map(tmp_path / "a.pgm", MapOptions(resolution=1))


def test_a_bitmap_needs_its_resolution():
    with pytest.raises(InputError, match="--resolution"):
        read_map(DATA / "room.png", MapOptions())


def test_a_ros_origin_turns_the_map_about_its_lower_left_corner(tmp_path):
    area = read_map(ros(tmp_path, edit=("0.0]", f"{math.pi / 2}]")), MapOptions(cell=0.8))
    assert area.graph.xy == approx(
        np.array([(0.6, 2.4), (0.6, 3.2), (0.6, 4), (-0.2, 2.4), (-0.2, 4)])
    )
    assert area.locate(-0.3, 4.1) == 4


@pytest.mark.parametrize(
    ("edit", "encoding"),
    [
        (("0.0]", "-nan]"), "utf-8"),
        (("\n", "\r\n"), "utf-16"),
        (("0.1\n", "1e-1\n"), "utf-8-sig"),
        (("0.1\n", "0,1\n"), "utf-8"),
        (("negate: 0", "Negate: false\nmode: Scale"), "utf-8"),
    ],
)
def test_ros_files_as_people_save_them(tmp_path, edit, encoding):
    area = read_map(ros(tmp_path, PLAN, edit, encoding), MapOptions(cell=0.8))
    assert area.graph.xy.tolist() == [[1.4, 2.4], [2.2, 2.4], [3, 2.4], [1.4, 3.2], [3, 3.2]]


def test_negate_and_raw_mode(tmp_path):
    assert cells(ros(tmp_path, 255 - PLAN, ("negate: 0", "negate: 1")), cell=0.8) == [".#.", "..."]
    raw = np.where(PLAN, 0, 255).astype(np.uint8)
    assert cells(ros(tmp_path, raw, ("negate: 0", "mode: raw")), cell=0.8) == [".#.", "..."]


@pytest.mark.parametrize(("threshold", "top_row"), [("0.196", ".#."), ("0.25", "...")])
def test_grey_205_follows_the_threshold_with_a_warning_when_it_turns_free(
    tmp_path, caplog, threshold, top_row
):
    unknown = np.where(PLAN, 254, 205).astype(np.uint8)
    assert cells(ros(tmp_path, unknown, ("0.196", threshold)), cell=0.8) == [top_row, "..."]
    assert ("17% of these cells are unknown space" in caplog.text) == (top_row == "...")


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        (("0.1\n", "fine\n"), r"yaml:2: resolution: needs a number"),
        (("1.0, 2.0", "1,0, 2,0"), r"yaml:3: origin: .*decimals with a point"),
        (("resolution", "resolutoin"), r"yaml: resolution: is missing"),
        (("plan.png", "gone.png"), r"yaml:1: image: .*gone.png: cannot be read"),
        (("negate: 0", "negate: [0"), r"yaml:5: not valid YAML"),
        (("negate: 0", "negate: " + "[" * 9000), r"nested too deeply"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_mistakes_in_a_ros_file_are_named(tmp_path, edit, complaint):
    with pytest.raises(InputError, match=complaint):
        read_map(ros(tmp_path, PLAN, edit), MapOptions())


def test_stage_stretches_the_walls_and_not_the_white_margins(tmp_path):
    plain = read_map(DATA / "room.png", MapOptions(resolution=0.15, cell=0.6))
    for path in (DATA / "room.cfg", room(tmp_path, world=("room.png", "margin.png"))):
        area = read_map(path, MapOptions(cell=0.6))
        assert area.graph.xy == approx(plain.graph.xy)
        assert area.starts == [(-4, -2)]


def test_the_labs_cfg_is_the_labs_map():
    area = read_map(ROOT / "cfg" / "lab.cfg", MapOptions(cells="square"))
    assert (len(area.graph), area.robots, area.grid.cells.resolution) == (582, 9, approx(0.6))


def test_a_cfg_without_a_world_uses_mapfiles_thresholds(tmp_path):
    Image.fromarray(np.where(PLAN, 255, 200).astype(np.uint8)).save(tmp_path / "plan.png")
    (tmp_path / "a.cfg").write_text('driver( name "mapfile" filename "plan.png" resolution 0.1 )')
    assert cells(tmp_path / "a.cfg", cell=0.8) == [".#.", "..."]


STAGE_2 = """
size [30 30]
define wall model ( color "black" laser_return 1 gui_movemask 0 )
define pioneer position ( size [0.4 0.4] origin [-0.04 0 0]
  laser( range_max 8 ) ranger( scount 1 spose[0] [0 0 0] ) )
wall( bitmap "room.png" size [12 12] pose [1 2 90] )
wall( pose [-3 0 0] size [1 1] polygons 1 polygon[0].points 3
  polygon[0].point[0] [0 0] polygon[0].point[1] [1 0] polygon[0].point[2] [0 1] )
model( pose [4 0 0] size [1 1] obstacle_return 0 laser_return 0 )
pioneer( name "r0" pose [3 -2 45] )
"""


def test_stage_2_1_syntax_with_a_turned_floor_and_other_models(tmp_path):
    room(tmp_path)
    (tmp_path / "old.world").write_text(STAGE_2)
    area = read_map(tmp_path / "old.world", MapOptions())

    def is_free(x, y):
        return area.floor.free[area.floor.index_of(x, y)]

    assert area.starts == [(3, -2)]
    assert not is_free(4.2, -2.5)  # the room's west spur, turned to the south
    assert is_free(-2.2, -2.5)
    assert not is_free(-3.3, -0.3)  # inside the triangle
    assert is_free(-2.6, 0.4)
    assert is_free(4, 0)  # neither solid nor visible


def test_an_include_cycle_is_named(tmp_path):
    (tmp_path / "a.world").write_text('include "b.inc"')
    (tmp_path / "b.inc").write_text('\ninclude "a.world"')
    with pytest.raises(InputError, match=r"b\.inc:2: .* includes itself"):
        read_map(tmp_path / "a.world", MapOptions())


def test_movingai_terrain(tmp_path):
    (tmp_path / "a.map").write_bytes(
        "type octile\r\nheight 2\r\nwidth 4\r\nmap\r\n.GS@\r\nTWO.\r\n".encode("utf-16")
    )
    assert cells(tmp_path / "a.map") == ["...#", "###."]
    (tmp_path / "a.map").write_text("type octile\nheight 2\nwidth 4\nmap\n....\n...\n")
    with pytest.raises(InputError, match=r"a\.map:6: has 3 cells"):
        cells(tmp_path / "a.map")


def test_the_chosen_square_is_small_enough_for_the_doors_and_is_announced(tmp_path, caplog):
    caplog.set_level("INFO")
    plan = np.full((120, 240), 255, np.uint8)
    plan[:, 120] = 0
    plan[54:63, 120] = 255  # a door 0.45 m wide
    area = read_map(ros(tmp_path, plan, ("0.1\n", "0.05\n")), MapOptions(cells="square"))
    assert area.graph.is_connected()
    assert f"square cells of {area.grid.cells.resolution:g} m" in caplog.text
    assert 0.2 <= area.grid.cells.resolution <= 0.45


def test_clearance_keeps_exactly_the_cells_far_enough_from_walls(tmp_path):
    plan = np.where(np.random.default_rng(0).random((60, 60)) < 0.01, 0, 255).astype(np.uint8)
    every, kept = (
        read_map(ros(tmp_path, plan), MapOptions(cell=0.2, clearance=c)) for c in (0, 0.37)
    )
    walls = (np.argwhere(np.pad(plan[::-1], 1) == 0)[:, ::-1] - 0.5) * 0.1 + (1, 2)
    gaps = np.maximum(np.abs(every.graph.xy[:, None] - walls) - 0.05, 0)
    roomy = np.hypot(gaps[..., 0], gaps[..., 1]).min(1) >= 0.37
    assert 0 < roomy.sum() < len(roomy)
    assert kept.graph.xy.tolist() == every.graph.xy[roomy].tolist()


def test_a_keepout_mask_has_its_own_origin_and_ignores_unknown(tmp_path):
    plan = ros(tmp_path)
    (masks := tmp_path / "masks").mkdir()
    mask = np.full((8, 16), 205, np.uint8)
    mask[3, 12] = 0
    shifted = ros(masks, mask, ("1.0, 2.0", "1.8, 2.0"))
    assert cells(plan, cell=0.8, keepout=shifted) == [".#.", "..#"]


def test_images_are_laid_over_the_map_at_any_size(tmp_path):
    Image.fromarray(np.array([[255, 9, 51], [0, 102, 255]], np.uint8)).save(tmp_path / "over.png")
    assert cells(ros(tmp_path), cell=0.8, keepout=tmp_path / "over.png") == [".##", "##."]
    phi = read_map(ros(tmp_path), MapOptions(cell=0.8, phi=tmp_path / "over.png")).graph.phi
    assert phi == approx([1e-6, 0.4, 1, 1, 0.2])
    with pytest.raises(InputError, match="proportions"):
        read_map(ros(tmp_path), MapOptions(phi=DATA / "room.png"))
