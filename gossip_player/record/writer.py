"""Writing a run folder. Every event reaches the file as it happens."""

import io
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
def writing(path: object) -> Iterator[None]:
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
    """Without a folder, events go only to `on_event`."""

    def __init__(self, folder: Path | None, on_event: OnEvent | None = None) -> None:
        self.folder, self._on_event = folder, on_event
        self._events: io.FileIO | None = None

    def describe(self, area: Map, scenario: msgspec.Struct, clock: str = "seconds") -> None:
        """Claim the folder, and write everything that is known before the first event."""
        from PIL import Image

        graph, floor, folder = area.graph, area.floor, self.folder
        assert folder is not None
        stored = StoredGraph(
            schema.FORMAT, graph.edges(), graph.phi.tolist(),
            xy=None if graph.xy is None else graph.xy.tolist(),
            cell=None if area.grid is None else area.grid.cells.resolution,
            walls=None if floor is None else Placement(floor.resolution, floor.origin),
            labels=area.labels, unit=area.unit, clock=clock,
        )  # fmt: skip
        with writing(folder):
            self._events = (folder / schema.EVENTS).open("xb", buffering=0)
            if floor is not None:
                Image.fromarray(floor.free[::-1]).save(folder / schema.WALLS)
        write_whole(folder / schema.GRAPH, msgspec.json.encode(stored))
        write_whole(folder / schema.SCENARIO, msgspec.json.format(msgspec.json.encode(scenario)))

    def append(self, event: Event) -> None:
        if self._events is not None:
            line = msgspec.json.encode(event) + b"\n"
            with writing(self._events.name):
                while line:
                    line = line[self._events.write(line) :]
        if self._on_event is not None:
            self._on_event(event)

    def finish(self, result: Result) -> Result:
        if self._events is None or self.folder is None:
            return result
        self._events.close()
        write_outcome(self.folder / schema.RESULT, result)
        return msgspec.structs.replace(result, folder=str(self.folder))


def write_outcome(path: Path, outcome: msgspec.Struct) -> None:
    """A folder may be moved, so it does not record its own path."""
    fields = msgspec.structs.asdict(outcome)
    del fields["folder"]
    write_whole(path, msgspec.json.encode(fields) + b"\n")
