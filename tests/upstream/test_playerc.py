"""One program, with each client binding against each server.

Upstream's parts are used when they are installed: `player` on PATH, `playerc` importable.
"""

import importlib
import math
import re
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from pytest import approx

from gossip_player.launch.processes import Children
from gossip_player.launch.upstream import start_player
from gossip_player.player.client import binding
from gossip_player.player.files.cfg import read_cfg
from gossip_player.server.machine import Machine
from tests.support import (
    DATA,
    ROOT,
    address_of,
    connected,
    finished,
    judge,
    opened,
    small_arena,
    started,
    subscribed,
)

needs_player = pytest.mark.skipif(
    not shutil.which("player"), reason="upstream's player is not on PATH"
)


def load(name):
    if name == "builtin":
        return binding
    pytest.importorskip("playerc", reason="upstream's playerc is not importable")
    return importlib.import_module("playerc")


@contextmanager
def server(kind, cfg, logs):
    if kind == "embedded":
        with started("serve", cfg, "--port", 0, "--speed", "max") as process:
            yield address_of(process)
        return
    children = Children(logs)
    try:
        yield start_player(children, cfg, 0)
    finally:
        children.stop(None)


def read_for(client, seconds):
    assert client.read() is not None
    until = client.datatime + seconds
    while client.datatime < until:
        assert client.read() is not None


@pytest.mark.parametrize("name", ["builtin", "playerc"])
@pytest.mark.parametrize("kind", ["embedded", pytest.param("player", marks=needs_player)])
def test_every_supported_interface(tmp_path, kind, name):
    playerc = load(name)
    with (
        server(kind, DATA / "room.cfg", tmp_path) as address,
        connected(address, playerc) as client,
    ):
        assert client.get_devlist() == 0
        listed = [client.devinfos[n] for n in range(client.devinfo_count)]
        assert [(d.addr.interf, d.addr.index, d.drivername) for d in listed] == [
            *[(31, 0, "stage"), (4, 0, "stage"), (62, 0, "stage"), (6, 0, "rangertolaser")],
            *[(42, 0, "mapfile"), (25, 0, "amcl"), (4, 2, "amcl"), (4, 1, "snd")],
        ]
        names = "simulation", "position2d", "ranger", "laser", "map", "localize"
        world, wheels, ranger, laser, floor, localize = (
            subscribed(client, n, 0, playerc) for n in names
        )
        read_for(client, 2)
        assert wheels.get_geom() == laser.get_geom() == ranger.get_geom() == floor.get_map() == 0
        assert (wheels.size, laser.size, ranger.element_count) == ([0.4, 0.37], [0.05, 0.05], 1)
        assert (floor.width, floor.height, floor.origin) == (80, 80, [-6, -6])
        assert (laser.scan_count, ranger.ranges_count) == (683, 683)
        assert (laser.ranges[0], ranger.ranges[0]) == approx((1.155, 1.155), abs=0.03)
        assert (laser.scan_start, laser.max_range) == approx((-2 * math.pi / 3, 5.6))
        assert localize.hypoth_count >= 1

        wheels.set_cmd_vel(0.3, 0, 0, 1)
        read_for(client, 2)
        wheels.set_cmd_vel(0, 0, 0, 1)
        read_for(client, 0.5)
        assert world.get_pose2d("r0") == approx([0, -3.4, -2, 0], abs=0.15)
        assert wheels.px == approx(0.6, abs=0.15)

        estimate, planner = (subscribed(client, "position2d", n, playerc) for n in (2, 1))
        read_for(client, 1)
        planner.set_cmd_pose(-2, -2.5, 0, 1)
        read_for(client, 12)
        assert math.dist((estimate.px, estimate.py), (-2, -2.5)) < 0.3
        assert math.dist(world.get_pose2d("r0")[1:3], (-2, -2.5)) < 0.6

        assert playerc.playerc_position2d(client, 7).subscribe(playerc.PLAYERC_OPEN_MODE) != 0
        assert world.get_pose2d("nobody")[0] < 0
        assert "NACK" in playerc.playerc_error_str()
        assert laser.unsubscribe() == 0


@pytest.mark.slow
@pytest.mark.parametrize("name", ["builtin", "playerc"])
@pytest.mark.parametrize("kind", ["embedded", pytest.param("player", marks=needs_player)])
def test_a_team_converges(tmp_path, kind, name):
    load(name)
    flags = "--server", kind, "--binding", name, "--out", tmp_path / "run"
    done = finished("run", small_arena(tmp_path), *flags, timeout=900)
    assert done.returncode == 0, done.stderr
    result = judge(tmp_path / "run")
    assert result["exchanges"] > 0
    assert all(robot["parked"] for robot in result["robots"])


@needs_player
@pytest.mark.parametrize(("name", "tolerance"), [("lab", 0.05), ("campus", 0.3)])
def test_upstream_reads_the_bundled_worlds_as_we_do(tmp_path, name, tolerance):
    cfg = ROOT / "cfg" / f"{name}.cfg"
    ours = opened(Machine(cfg), "ranger", 4).ranges()
    with server("player", cfg, tmp_path) as address, connected(address) as client:
        ranger = subscribed(client, "ranger", 4)
        read_for(client, 1)
    assert np.mean(np.abs(ours - ranger.ranges) < tolerance) > 0.9
    assert "not used" not in (tmp_path / "player.log").read_text()


# The keys that Player 3.1's two hardware drivers read, from their source.
HARDWARE_KEYS = {
    "erratic": """port direct_wheel_vel_control max_trans_vel max_rot_vel trans_acc trans_decel
        rot_acc rot_decel pid_trans_p pid_trans_v pid_trans_i pid_rot_p pid_rot_v pid_rot_i
        motor_pwm_frequency motor_pwm_max_on debug save_settings_in_robot""",
    "hokuyoaist": """speed_level high_sensitivity min_dist hw_timestamps get_intensities min_angle
        max_angle invert portopts verbose ignoreunknowns power pose size""",
}


@pytest.mark.parametrize("name", HARDWARE_KEYS)
def test_the_on_board_file_gives_the_hardware_only_keys_that_it_reads(name):
    [driver] = [driver for driver in read_cfg(ROOT / "cfg" / "erratic.cfg") if driver.name == name]
    assert set(driver.section.entries) <= {"name", "provides", *HARDWARE_KEYS[name].split()}


@needs_player
def test_upstream_accepts_the_rest_of_the_on_board_file(tmp_path):
    """The hardware's drivers will not start without it, so dummies stand in for them."""
    text = (ROOT / "cfg" / "erratic.cfg").read_text().replace("../bitmaps", str(ROOT / "bitmaps"))
    hardware = r'name "(?:erratic|hokuyoaist)"(\s+provides \[.*?\]).*?\n\)'
    (tmp_path / "a.cfg").write_text(re.sub(hardware, r'name "dummy"\1 bogus 1 )', text, flags=re.S))
    with server("player", tmp_path / "a.cfg", tmp_path) as address, connected(address) as client:
        assert client.get_devlist() == 0
    assert [device.drivername for device in client.devinfos][-3:] == ["amcl", "amcl", "snd"]
    log = (tmp_path / "player.log").read_text().split("\n")
    assert ["bogus" in line for line in log if "not used" in line] == [True, True]
