"""Reading a run folder, finished or not."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import msgspec

from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.record import schema
from gossip_player.record.schema import Event, Result, StoredGraph

MAX_FILE = 2000 * MEGABYTE
Stored = TypeVar("Stored")


class EventTail:
    """Follows events.jsonl while it grows. A half-written last line waits for its end."""

    def __init__(self, folder: Path) -> None:
        self._path, self._offset, self._lines = folder / schema.EVENTS, 0, 0

    def new_events(self) -> list[Event]:
        try:
            with self._path.open("rb") as file:
                file.seek(self._offset)
                *lines, _ = file.read().split(b"\n")
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"{self._path}: cannot be read: {error.strerror}") from None
        events = []
        for line in lines:
            self._offset += len(line) + 1
            self._lines += 1
            events.append(decode(line, Event, f"{self._path}:{self._lines}"))
        return events


def decode(text: bytes | str, kind: type[Stored], where: object) -> Stored:
    try:
        return msgspec.json.decode(text, type=kind)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise InputError(f"{where}: {error}") from None


def read_result(folder: Path) -> Result | None:
    path = folder / schema.RESULT
    if not path.exists():
        return None
    return msgspec.structs.replace(
        decode(read_text(path, MAX_FILE), Result, path), folder=str(folder)
    )


@dataclass(frozen=True)
class Run:
    folder: Path
    graph: StoredGraph
    events: list[Event]
    result: Result | None


def read_graph(folder: Path) -> StoredGraph:
    path = folder / schema.GRAPH
    graph = decode(read_text(path, MAX_FILE), StoredGraph, path)
    if graph.format != schema.FORMAT:
        raise InputError(f"{path}: this version reads format {schema.FORMAT}, not {graph.format}")
    if graph.labels is not None and len(graph.labels) != len(graph.phi):
        raise InputError(f"{path}: needs as many labels as vertices")
    if max(graph.sites, default=-1) >= len(graph.phi):
        raise InputError(f"{path}: has a site that is no vertex")
    return graph


def read_run(folder: Path) -> Run:
    graph, result = read_graph(folder), read_result(folder)
    events = EventTail(folder).new_events()
    if not events or events[0].owner is None:
        raise InputError(f"{folder / schema.EVENTS}: does not begin with a start event")
    return Run(folder, graph, events, result)
