"""Writing a run folder. Every event reaches the file as it happens."""

import itertools
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from gossip_player.base.errors import InputError, RunError
from gossip_player.maps.map import Map
from gossip_player.record import schema
from gossip_player.record.schema import Event, OnEvent, Placement, Result, StoredGraph


def new_folder(out: Path | None, name: str) -> Path:
    """Make the folder for a run; by default runs/NAME-DATE-TIME. No record is ever overwritten."""
    try:
        if out is not None:
            if any((out / file).exists() for file in (schema.GRAPH, schema.EVENTS, schema.RESULT)):
                raise InputError(f"{out}: already holds a run; choose another folder")
            out.mkdir(parents=True, exist_ok=True)
            return out
        stem = f"{name}-{time.strftime('%Y%m%d-%H%M%S')}"
        Path("runs").mkdir(exist_ok=True)
        for attempt in itertools.count(1):
            folder = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}")
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
        return folder
    except OSError as error:
        raise InputError(f"{out or 'runs'}: cannot be used as a folder: {error.strerror}") from None


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(f"{error.filename or path}: cannot be written: {error.strerror}") from None


def write_whole(path: Path, content: bytes) -> None:
    """A reader sees the whole file or none of it."""
    partial = path.with_name(path.name + ".partial")
    with writing(path):
        partial.write_bytes(content)
        partial.replace(path)


class RunWriter:
    def __init__(
        self, folder: Path, area: Map, scenario: msgspec.Struct, on_event: OnEvent | None = None
    ) -> None:
        from PIL import Image

        self.folder, self._on_event = folder, on_event
        graph, floor = area.graph, area.floor
        stored = StoredGraph(
            schema.FORMAT, graph.edges(), graph.phi.tolist(),
            None if graph.xy is None else graph.xy.tolist(),
            area.grid.cells.resolution, Placement(floor.resolution, floor.origin),
        )  # fmt: skip
        with writing(folder):
            self._events = (folder / schema.EVENTS).open("xb", buffering=0)
            Image.fromarray(floor.free[::-1]).save(folder / schema.WALLS)
        write_whole(folder / schema.GRAPH, msgspec.json.encode(stored))
        write_whole(folder / schema.SCENARIO, msgspec.json.format(msgspec.json.encode(scenario)))

    def append(self, event: Event) -> None:
        line = msgspec.json.encode(event) + b"\n"
        with writing(self.folder / schema.EVENTS):
            while line:
                line = line[self._events.write(line) :]
        if self._on_event is not None:
            self._on_event(event)

    def finish(self, result: Result) -> None:
        self._events.close()
        # A folder may be moved, so it does not record its own path.
        fields = msgspec.to_builtins(result)
        del fields["folder"]
        write_whole(self.folder / schema.RESULT, msgspec.json.encode(fields) + b"\n")
