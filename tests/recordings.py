"""Conversations recorded from upstream, and a server that plays one back."""

import json
import socket
import struct
import threading
from collections import defaultdict
from contextlib import contextmanager
from typing import NamedTuple

from tests.support import DATA

RECORDINGS = {"2.1.1": "player-2.1.1", "3.0.2": "player-3.0.2", "3.1.1": "conversation"}


class Message(NamedTuple):
    sender: str
    interface: int
    index: int
    type: int
    subtype: int
    header: bytes
    body: bytes


def recording(version):
    text = (DATA / f"{RECORDINGS.get(version, version)}.jsonl").read_text()
    banner, *rows = map(json.loads, text.splitlines())
    keys = ("from", "interface", "index", "type", "subtype")
    return bytes.fromhex(banner["banner"]), [
        Message(
            *(row[key] for key in keys), bytes.fromhex(row["header"]), bytes.fromhex(row["body"])
        )
        for row in rows
    ]


def topic(interface, index, subtype, body):
    """What a request is about. The server's own requests name a device in their body."""
    return interface, index, subtype, body[8:16] if interface == 1 and subtype in (2, 3) else b""


@contextmanager
def playing_back(version):
    """Yields an address, and the list of messages heard there.

    Requests get upstream's first recorded reply; a data request gets the first data of each kind.
    """
    banner, messages = recording(version)
    replies, data, heard = defaultdict(list), {}, []
    for m in messages:
        if m.type in (4, 6):
            replies[topic(m.interface, m.index, m.subtype, m.body)].append(m.header + m.body)
        elif m.type == 1:
            data.setdefault((m.interface, m.index, m.subtype), m.header + m.body)
    sync = next(m.header for m in messages if m.type == 5)

    def serve(listener):
        connection, _ = listener.accept()
        with connection, connection.makefile("rb") as stream:
            connection.sendall(banner)
            while header := stream.read(40):
                interface, index, kind, subtype = struct.unpack_from(">4I", header, 8)
                body = stream.read(struct.unpack_from(">I", header, 36)[0])
                heard.append(Message("client", interface, index, kind, subtype, header, body))
                if kind == 3:
                    connection.sendall(replies[topic(interface, index, subtype, body)][0])
                if (interface, kind, subtype) == (1, 3, 4):
                    # The first sync is one that nobody asked for, as Player 2.1 sends.
                    connection.sendall(sync * (version == "2.1.1") + b"".join(data.values()) + sync)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(30)
        thread = threading.Thread(target=serve, args=(listener,))
        thread.start()
        try:
            yield listener.getsockname(), heard
        finally:
            thread.join()
