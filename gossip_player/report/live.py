"""The replay page served on loopback while a run folder is still being written."""

import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import msgspec

from gossip_player.base import net
from gossip_player.record import schema
from gossip_player.record.reader import EventTail, read_graph, read_result
from gossip_player.report.layout import Layout
from gossip_player.report.replay_page import page_for, status_of
from gossip_player.report.timeline import Timeline

LAST_CALL = 2.0  # wall seconds for an open page to fetch the end of the run
STARTING = (
    b'<!doctype html><meta http-equiv="refresh" content="1"><link rel="icon" href="data:,">Starting'
)


class Follower:
    def __init__(self, folder: Path) -> None:
        self._folder, self._tail = folder, EventTail(folder)
        self._timeline: Timeline | None = None
        self._lock = threading.Lock()
        self._outdated = read_result(folder)  # of a run that is about to be resumed
        self.watched, self.saw_the_end = False, threading.Event()

    def answer(self, path: str) -> tuple[str, bytes] | None:
        wanted = re.fullmatch(r"/moments\?from=([0-9]{1,12})", path)
        if path != "/" and not wanted:
            return None
        with self._lock:
            if not (self._folder / schema.GRAPH).exists():
                return "text/html", STARTING
            timeline = self._timeline or Timeline(Layout(self._folder, read_graph(self._folder)))
            self._timeline = timeline
            if not wanted:
                return "text/html", page_for(timeline, "running", live=True)
            result = read_result(self._folder)  # first, so that no event can come after it
            result = None if result == self._outdated else result
            for event in self._tail.new_events():
                timeline.add(event)
            self.watched = True
            if result is not None:
                self.saw_the_end.set()
            return "application/json", msgspec.json.encode(
                {
                    "moments": timeline.moments[int(wanted[1]) :],
                    "end": timeline.end,
                    "live": result is None,
                    "status": "running" if result is None else status_of(result),
                }
            )


@contextmanager
def watching(folder: Path, port: int) -> Iterator[str]:
    """Yields the page's address."""
    follower = Follower(folder)

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            # Another site's script could reach loopback under a name of its own.
            own = re.fullmatch(r"(127\.0\.0\.1|localhost)(:\d+)?", self.headers.get("Host", ""))
            if not (found := own and follower.answer(self.path)):
                self.send_error(404)
                return
            with suppress(OSError):
                self.send_response(200)
                self.send_header("Content-Type", f"{found[0]}; charset=utf-8")
                self.send_header("Cache-Control", "no-store")
                self.end_headers()
                self.wfile.write(found[1])

        def log_message(self, format: str, *args: Any) -> None:
            pass

    with ThreadingHTTPServer((net.LOOPBACK, port), Handler, bind_and_activate=False) as server:
        server.socket.close()
        server.socket = net.listen(net.Address(net.LOOPBACK, port))
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield f"http://{net.LOOPBACK}:{server.socket.getsockname()[1]}/"
            if follower.watched:
                follower.saw_the_end.wait(LAST_CALL)
        finally:
            server.shutdown()
