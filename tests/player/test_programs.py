"""The calls and habits of programs that were written for upstream's playerc."""

import math
from array import array

import pytest
from pytest import approx

from gossip_player import playerc
from tests.recordings import playing_back, recording
from tests.support import DATA, connected, serving, subscribed

ROOM = DATA / "room.cfg"


def pose(x, y, yaw):
    made = playerc.player_pose2d_t()
    made.px, made.py, made.pa = x, y, yaw
    return made


def sent(messages):
    return {m[1:5]: m.body for m in messages if m.sender == "client" and m.interface != 1}


def test_the_rarer_calls_send_upstreams_bytes_and_read_its_replies():
    with playing_back("calls") as (address, heard), connected(address) as client:
        names = "position2d", "laser", "ranger", "simulation"
        wheels, laser, ranger, world = (subscribed(client, name, 0) for name in names)
        assert ranger.get_geom() == 0
        assert wheels.set_cmd_pose_with_vel(pose(1.5, -2, 0.25), pose(0.5, 0, 0.125), 1) == 0
        assert wheels.set_cmd_vel_head(0.25, 9, -1.5, 1) == 0
        assert laser.set_config(-1, 1, 0.5, 0.25, 1, 10) == laser.get_id() == -2
        assert ranger.power_config(1) == ranger.intns_config(1) == -2
        assert ranger.set_config(-1, 1, 0.5, 0.125, 4, 0.25, 10) == -2
        assert (laser.scan_res, ranger.angular_res) == (0, 0)
        assert world.set_pose3d("r0", -6, -6.5, 0, 0, 0, 0.5) == 0
        assert world.get_pose3d("r0")[:7] == approx([0, -6, -6.5, 0, 0, 0, 0.5], abs=0.5)
        assert world.set_property("r0", "color", array("f", [0.25, 0.5, 0.75, 1]), 16) == 0
        colour = array("f", [0] * 4)
        assert world.get_property("r0", "color", colour, 16) == 0
        assert colour.tolist() == [0.25, 0.5, 0.75, 1]
    ours, theirs = sent(heard), sent(recording("calls")[1])
    for bodies in (ours, theirs):  # upstream leaves a laser's max_range uninitialised
        bodies[6, 0, 3, 2] = bodies[6, 0, 3, 2][:12] + bodies[6, 0, 3, 2][16:]
    assert ours == theirs


def test_a_sonar_ring_has_the_bearings_and_points_that_upstream_works_out():
    with playing_back("calls") as (address, _), connected(address) as client:
        ring = subscribed(client, "ranger", 0)
        client.read()
        assert ring.points_count == 0
        assert ring.get_geom() == 0
    assert ring.bearings_count == ring.points_count == 16
    assert ring.bearings[0] == approx(math.pi / 2)
    assert ring.points[0][:2] == approx((0.075, 3.002041))


def test_a_scanners_points_follow_its_newest_scan():
    with serving(ROOM) as (server, _), connected(server.address) as client:
        wheels, laser, ranger = (
            subscribed(client, n, 0) for n in ("position2d", "laser", "ranger")
        )
        assert ranger.get_geom() == ranger.get_config() == 0
        wheels.set_cmd_vel(0, 0, 1, 1)
        for _ in range(5):
            client.read()
            assert [reach for reach, _ in laser.scan] == laser.ranges
            assert [math.hypot(*point) for point in laser.point] == approx(laser.ranges)
            assert ranger.bearings == approx([bearing for _, bearing in laser.scan], abs=1e-4)
            assert ranger.points[9][:2] == approx(laser.point[9], abs=1e-4)


@pytest.mark.parametrize("mode", [playerc.PLAYER_DATAMODE_PULL, playerc.PLAYER_DATAMODE_PUSH])
def test_read_equals_the_id_of_a_proxy_only_when_it_has_fed_it(mode):
    with serving(ROOM, speed=20) as (server, _), connected(server.address) as client:
        assert client.datamode(mode) == 0
        proxies = [subscribed(client, n, 0) for n in ("position2d", "laser", "simulation")]
        matches = [0, 0, 0]
        for turn in range(40):
            if turn == 30:
                assert proxies[1].unsubscribe() == 0
            for proxy in proxies:
                proxy.info.fresh = 0
            found = client.read()
            assert (found == client.id) == (mode == playerc.PLAYER_DATAMODE_PULL)
            for n, proxy in enumerate(proxies):
                assert (found == proxy.info.id) == proxy.info.fresh
                matches[n] += proxy.info.fresh
    assert matches[0] and matches[1] and not matches[2]


def test_a_device_list_can_be_printed_by_name():
    with serving(ROOM) as (server, _), connected(server.address) as client:
        assert client.get_devlist() == 0
    names = [playerc.playerc_lookup_name(device.addr.interf) for device in client.devinfos]
    assert set(names) == {"simulation", "position2d", "ranger", "laser", "map", "localize"}
    for name in names:
        assert playerc.playerc_lookup_code(name) == getattr(playerc, f"PLAYER_{name.upper()}_CODE")
    assert (playerc.playerc_lookup_name(999), playerc.playerc_lookup_code("?")) == ("unknown", -1)


@pytest.mark.parametrize("index", [0, 1], ids=["stage", "snd"])
def test_a_goal_with_a_speed_is_followed_and_a_heading_is_dropped(index):
    with serving(ROOM) as (server, _), connected(server.address) as client:
        world, wheels = subscribed(client, "simulation", 0), subscribed(client, "position2d", index)
        goal = pose(1, 0, 0) if index == 0 else pose(-3, -2, 0)  # odometry, or the map
        assert wheels.set_cmd_pose_with_vel(goal, pose(0.3, 0, 0), 1) == 0
        assert wheels.set_cmd_vel_head(-1, 0, 2, 1) == 0
        for _ in range(150):
            assert client.read() is not None
        assert world.get_pose2d("r0")[1:3] == approx([-3, -2], abs=0.4)


def test_one_loop_reads_two_servers_and_calls_back():
    group, heard = playerc.playerc_mclient(), []
    with serving(ROOM) as (first, _), serving(ROOM) as (second, _):
        clients = [playerc.playerc_client(group, *server.address) for server in (first, second)]
        assert [client.connect() for client in clients] == [0, 0]
        assert group.peek(0) == group.read(1) == 0
        lasers = [subscribed(client, "laser", 0) for client in clients]
        for n, client in enumerate(clients):
            assert client.addcallback(lasers[n].info, heard.append, n) == 0
        while set(heard) != {0, 1}:
            assert group.read(-1) > 0
        assert group.time == max(client.datatime for client in clients) > 0
        assert [clients[0].delcallback(lasers[0].info, heard.append, 0) for _ in "ab"] == [0, -1]
        heard.clear()
        assert clients[0].read() is not None
        assert not heard
        clients[1].disconnect()
        assert group.read(-1) == -1
        clients[0].disconnect()
