import math
import random
import socket
import time
import zlib

import pytest
from pytest import approx

from gossip_player import playerc
from gossip_player.player.wire.protocol import Codec, Framer
from tests.recordings import recording
from tests.support import DATA, body_of, connected, eventually, serving, subscribed

ROOM = DATA / "room.cfg"


def comparable(header, raw):
    """A reply without the port it came from and the fields that upstream leaves uninitialised."""
    body = Codec().decode(header, raw)
    match type(body).__name__:
        case "DeviceList":
            body = body.devices[:, 2:].tolist()
        case "DriverInfo" | "Subscription":
            body = body.address[2:], *body[1:]
        case "Geometry":
            body = body.pose[:2], body.pose[5], body.size[:2]
        case "MapTile":
            body = *body[:4], body.range_and_cells[0], zlib.decompress(body.range_and_cells[1])
    return header[2:6], body


def test_upstreams_recorded_requests_get_upstreams_recorded_replies():
    messages = [m for m in recording("3.1.1")[1] if (m.interface, m.subtype) != (1, 4)]
    requests = [m for m in messages if m.type == 3]
    replies = [m for m in messages if m.type in (4, 6)]
    assert len(requests) == len(replies) > 20
    with serving(ROOM) as (server, _), socket.create_connection(server.address, 10) as link:
        assert link.recv(32).startswith(b"Player v.3.1")
        for request, reply in zip(requests, replies, strict=True):
            link.sendall(request.header + request.body)
            framer = Framer()
            while not (ours := framer.feed(link.recv(65536))):
                pass
            assert comparable(*ours[0]) == comparable(*Framer().feed(reply.header + reply.body)[0])


def test_in_lockstep_each_read_is_one_step():
    with serving(ROOM) as (server, machine), connected(server.address) as client:
        wheels = subscribed(client, "position2d", 0)
        wheels.set_cmd_vel(0.3, 0, 0, 1)
        for step in range(1, 21):
            client.read()
            assert client.datatime == approx(step / 10)
        time.sleep(0.1)
        assert machine.time == 2
        assert subscribed(client, "simulation", 0).get_pose2d("r0") == approx([0, -3.4, -2, 0])


def test_a_round_of_several_steps_moves_bodies_as_far_and_publishes_once():
    with serving(ROOM, period=0.5) as (server, _), connected(server.address) as client:
        wheels = subscribed(client, "position2d", 0)
        wheels.set_cmd_vel(0.3, 0, 0, 1)
        for done in range(4):
            client.read()
            assert (client.lasttime, client.datatime) == approx((done / 2, done / 2 + 0.5))
        assert subscribed(client, "simulation", 0).get_pose2d("r0") == approx([0, -3.4, -2, 0])


def test_lockstep_waits_for_the_slowest_client():
    with (
        serving(ROOM) as (server, _),
        connected(server.address) as a,
        connected(server.address) as b,
    ):
        subscribed(a, "position2d", 0)
        subscribed(b, "laser", 0)
        assert a.peek(200) == 0
        assert b.read() is not None
        assert a.read() is not None
        assert a.datatime == b.datatime == 0.1


def test_a_client_that_stops_reading_is_left_behind(caplog):
    with (
        serving(ROOM, patience=0.2) as (server, _),
        connected(server.address) as active,
        connected(server.address) as idle,
    ):
        subscribed(idle, "laser", 0)
        subscribed(active, "position2d", 0)
        for _ in range(50):
            active.read()
        assert active.datatime == 5
    assert caplog.text.count("stopped reading") == 1


def test_push_mode_sends_every_step_unasked_and_never_ahead_of_the_speed():
    began = time.monotonic()
    with serving(ROOM, speed=20) as (server, _), connected(server.address) as client:
        assert client.datamode(playerc.PLAYERC_DATAMODE_PUSH) == 0
        laser, times = subscribed(client, "laser", 0), []
        for _ in range(40):
            assert client.read() is laser
            times.append(laser.info.datatime)
    assert times == approx([times[0] + step / 10 for step in range(40)])
    assert times[-1] <= 20 * (time.monotonic() - began) + 0.1


@pytest.mark.parametrize("replace", [0, 1])
def test_a_replace_rule_keeps_only_the_newest_data(replace):
    with serving(ROOM, speed=50) as (server, machine), connected(server.address) as client:
        client.set_replace_rule(-1, -1, playerc.PLAYER_MSGTYPE_DATA, -1, replace)
        wheels, since = subscribed(client, "position2d", 0), machine.time
        eventually(lambda: machine.time > since + 1)
        client.read()
    assert wheels.info.datatime > since + 0.9
    assert (wheels.info.lasttime == 0) == bool(replace)


def test_a_robot_stops_when_its_last_client_leaves():
    with serving(ROOM, speed=20) as (server, machine):
        with connected(server.address) as client:
            subscribed(client, "position2d", 1).set_cmd_vel(0, 0, 0.5, 1)
            eventually(lambda: body_of(machine, "r0").pose.yaw != 0)
        eventually(lambda: not any(slot.device.users for slot in machine.slots.values()))
        pose, since = body_of(machine, "r0").pose, machine.time
        eventually(lambda: machine.time > since + 1)
        assert body_of(machine, "r0").pose == pose


def test_localize_takes_a_new_guess_and_shows_its_particles():
    with serving(ROOM) as (server, _), connected(server.address) as client:
        localize = subscribed(client, "localize", 0)
        assert subscribed(client, "simulation", 0).set_pose2d("r0", 3, 1, 1.5) == 0
        client.read()
        assert localize.set_pose([3.1, 0.9, 1.4], [0.04, 0.04, 0.01, 0, 0, 0]) == 0
        client.read()
        assert localize.get_particles() == 0
    assert localize.hypoths[0].mean == approx((3, 1, 1.5), abs=0.1)
    assert sum(particle.weight for particle in localize.particles) == approx(1)


def test_garbage_and_nonsense_harm_nobody_else():
    with serving(ROOM) as (server, _), connected(server.address) as client:
        wheels, world = subscribed(client, "position2d", 0), subscribed(client, "simulation", 0)
        for junk in (random.Random(0).randbytes(5000), b"GET / HTTP/1.1\r\n" * 9, b"\0\0\0"):
            with socket.create_connection(server.address, 10) as stranger:
                stranger.sendall(junk)
        wheels.set_cmd_vel(math.nan, 0, math.inf, 1)
        assert world.set_pose2d("r0", math.nan, 0, 0) == wheels.set_odom(math.inf, 0, 0) == -2
        assert world.get_pose2d("nobody")[0] == -2
        client.read()
        assert world.get_pose2d("r0") == [0, -4, -2, 0]
