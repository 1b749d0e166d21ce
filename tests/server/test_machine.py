import re

import pytest

from gossip_player.base.errors import InputError
from gossip_player.server.machine import Machine
from tests.support import ROOT, room

ALL = {"simulation:0", "position2d:0", "ranger:0", "laser:0", "map:0", "localize:0"}
ALL |= {"position2d:1", "position2d:2"}
AMCL_AND_SND = {"localize:0", "position2d:1", "position2d:2"}
R0 = '"ranger:0"] model'


@pytest.mark.parametrize(
    ("part", "old", "new", "complaint", "lost"),
    [
        ("cfg", '"snd"', '"wavefront"', r"cfg:18: unsupported driver 'wavef", {"position2d:1"}),
        ("cfg", "max_speed", "max_sped", r"cfg:23: unsupported key .*mean 'max_speed'", set()),
        ("cfg", R0, '"ranger:0" "sonar:0"] model', r"cfg:2: unsupported inter", set()),
        (
            "cfg",
            '["ranger:0"]',
            '["ranger:4"]',
            r"cfg:3: no driver prov",
            {"laser:0", *AMCL_AND_SND},
        ),
        (
            "cfg",
            '["ranger:0"]',
            '["far:6665:ranger:0"]',
            r"cfg:3: .*another host",
            {"laser:0", *AMCL_AND_SND},
        ),
        ("cfg", '"odometry:::', '"', r"cfg:9: amcl requires \"odometry:::position2d", AMCL_AND_SND),
        ("cfg", '"odometry:::', '"odometry::', r"cfg:9: .* Player 1.6", set()),
        ("cfg", "odometry:::position2d:0", "odometry:::position2d:1", r"in a circle", AMCL_AND_SND),
        ("cfg", "room.png", "gone.png", r"cfg:4: filename: .*gone.png", {"map:0", *AMCL_AND_SND}),
        ("world", "drive ", "drve ", r"world:10: unsupported key 'drve'", set()),
        ("world", '"diff"', '"tank"', r"world:10: drive 'tank' is not one of", set()),
        ("world", "[12 12 1]", "[12 12]", r"world:15: size needs 3 values, not 2", set()),
        ("world", "[12 12 1]", "[12 12 1 0]", r"world:15: size needs 3 values, not 4", set()),
        (
            "world",
            "[-4 -2 0 0]",
            "[-5.6 0 0 0]",
            r"world:16: 'r0' starts at .*inside a wall",
            set(),
        ),
        ("world", "[-4 -2 0 0]", "[0 0.5 0 0]", r"world:16: 'r0' starts at .*inside a wall", set()),
    ],
)
def test_what_cannot_be_simulated_is_left_out_with_a_warning_or_refused_if_strict(
    tmp_path, caplog, part, old, new, complaint, lost
):
    cfg = room(tmp_path, **{part: (old, new)})
    assert set(map(str, Machine(cfg).slots)) == ALL - lost
    assert len([text for text in caplog.messages if re.search(complaint, text)]) == 1
    for device in lost:
        assert any(device in text.split(";")[-1] for text in caplog.messages)
    with pytest.raises(InputError, match=complaint):
        Machine(cfg, strict=True)


@pytest.mark.parametrize(
    ("part", "old", "new", "complaint"),
    [
        ("cfg", 'model "r0"', 'model "r9"', r"room.cfg:2: the world has no model 'r9'"),
        ("cfg", '["position2d:1"]', '["position2d:0"]', r"cfg:19: position2d:0 is provided twice"),
        ("cfg", "room.png", "room.cfg", r"room.cfg:4: .*not a PNG"),
        ("cfg", "resolution 0.15", "resolution 0", r"room.cfg:4: resolution must be above zero"),
        ("world", "[12 12 1]", "[12]", r"room.world:15: size needs 3 values, not 1"),
        ("world", "erratic( name", "eratic( name", r"room.world:16: unsupported model type"),
    ],
)
def test_what_upstream_cannot_run_either_is_refused_with_its_cause(
    tmp_path, part, old, new, complaint
):
    with pytest.raises(InputError, match=complaint):
        Machine(room(tmp_path, **{part: (old, new)}))


def test_a_key_that_upstream_obeys_and_we_do_not_gets_a_warning(tmp_path, caplog):
    Machine(room(tmp_path, world=('name "r0"', 'name "r0" ctrl "wander" color "red"')))
    [warning] = caplog.messages
    assert "room.world:16: ctrl has no effect" in warning


@pytest.mark.parametrize(("name", "devices"), [("lab", 44), ("campus", 121)])
def test_the_bundled_worlds_load_without_a_warning(name, devices, caplog):
    assert len(Machine(ROOT / "cfg" / f"{name}.cfg").slots) == devices
    assert not caplog.messages
