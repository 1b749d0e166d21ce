import random

import pytest

from gossip_player.player.wire.protocol import HEADER, Banner, Codec, Framer, frame
from gossip_player.player.wire.xdr import WireError
from tests.recordings import RECORDINGS, recording


@pytest.mark.parametrize("version", RECORDINGS)
def test_every_recorded_message_is_read_and_written_back_byte_for_byte(version):
    banner, messages = recording(version)
    codec = Codec(Banner.read(banner).version)
    assert len(messages) > 100
    for message in messages:
        [(header, raw)] = Framer().feed(message.header + message.body)
        assert header[2:6] == message[1:5]
        body = codec.decode(header, raw)
        assert (body is None) == (not message.body)
        assert frame(header, codec.encode(body)) == message.header + message.body


def test_messages_survive_being_cut_anywhere():
    stream = b"".join(m.header + m.body for m in recording("3.1.1")[1])
    framer, pieces, at, rng = Framer(), [], 0, random.Random(0)
    while at < len(stream):
        size = rng.randint(1, 300)
        pieces += framer.feed(stream[at : at + size])
        at += size
    assert b"".join(frame(*piece) for piece in pieces) == stream


def test_a_truncated_body_is_a_named_error():
    bodies = [m for m in recording("3.1.1")[1] if m.body]
    for message in bodies:
        [(header, raw)] = Framer().feed(message.header + message.body)
        with pytest.raises(WireError):
            Codec().decode(header, raw[: len(raw) // 2])


def test_a_huge_size_is_refused_before_its_body_arrives():
    with pytest.raises(WireError, match="past the limit"):
        Framer().feed(HEADER.pack(0, 0, 1, 0, 3, 1, 0.0, 0, 2**31))


@pytest.mark.parametrize(
    ("text", "complaint"), [(b"SSH-2.0", "not a Player server"), (b"Player v.1.6.5", "too old")]
)
def test_other_banners_are_refused_by_name(text, complaint):
    with pytest.raises(WireError, match=complaint):
        Banner.read(text.ljust(32, b"\0"))
