import pytest

from gossip_player.base.errors import InputError
from gossip_player.server.machine import Machine
from tests.support import ROOT, room


@pytest.mark.parametrize(
    ("edit", "complaint"),
    [
        ({"cfg": ('"snd"', '"vfh"')}, r"room.cfg:18: unsupported driver 'vfh'"),
        ({"cfg": ("max_speed", "max_sped")}, r"room.cfg:23: unsupported key .*mean 'max_speed'"),
        (
            {"cfg": ('"ranger:0"] model', '"ranger:0" "sonar:0"] model')},
            r"cfg:2: unsupported inter",
        ),
        ({"cfg": ('model "r0"', 'model "r9"')}, r"room.cfg:2: the world has no model 'r9'"),
        ({"cfg": ('requires ["ranger:0"]', 'requires ["ranger:4"]')}, r"cfg:3: no driver provides"),
        ({"cfg": ('"odometry:::', '"')}, r"room.cfg:9: amcl requires \"odometry:::position2d"),
        ({"cfg": ("odometry:::position2d:0", "odometry:::position2d:1")}, r"in a circle"),
        (
            {"cfg": ('["position2d:1"]', '["position2d:0"]')},
            r"cfg:19: position2d:0 is provided twice",
        ),
        ({"cfg": ("room.png", "gone.png")}, r"room.cfg:4: filename: there is no file .*gone.png"),
        ({"cfg": ("room.png", "room.cfg")}, r"room.cfg:4: .*not a PNG"),
        (
            {"cfg": ("resolution 0.15", "resolution 0")},
            r"room.cfg:4: resolution must be above zero",
        ),
        ({"world": ("drive ", "drve ")}, r"room.world:10: unsupported key 'drve'"),
        ({"world": ('"diff"', '"car"')}, r"room.world:10: drive 'car' is not supported"),
        ({"world": ("[12 12 1]", "[12 12]")}, r"room.world:15: size needs 3 values, not 2"),
        ({"world": ("erratic( name", "eratic( name")}, r"room.world:16: unsupported model type"),
        (
            {"world": ("[-4 -2 0 0]", "[-5.6 0 0 0]")},
            r"room.world:16: 'r0' starts at .*inside a wall",
        ),
        (
            {"world": ("[-4 -2 0 0]", "[0 0.5 0 0]")},
            r"room.world:16: 'r0' starts at .*inside a wall",
        ),
    ],
)
def test_what_cannot_be_served_is_named_with_its_file_and_line(tmp_path, edit, complaint):
    with pytest.raises(InputError, match=complaint):
        Machine(room(tmp_path, **edit))


def test_a_key_that_upstream_obeys_and_we_do_not_gets_a_warning(tmp_path, caplog):
    Machine(room(tmp_path, world=('name "r0"', 'name "r0" ctrl "wander" color "red"')))
    [warning] = caplog.messages
    assert "room.world:16: ctrl has no effect" in warning


@pytest.mark.parametrize(("name", "devices"), [("lab", 44), ("campus", 121)])
def test_the_bundled_worlds_load_without_a_warning(name, devices, caplog):
    assert len(Machine(ROOT / "cfg" / f"{name}.cfg").slots) == devices
    assert not caplog.messages
