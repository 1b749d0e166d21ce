"""The folder that a job writes into."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gossip_player.api.results import draw
from gossip_player.base.compat import add_note
from gossip_player.record import schema
from gossip_player.record.writer import new_folder


def folder_for(out: str | Path | bool, name: str) -> Path:
    return new_folder(None if isinstance(out, bool) else Path(out), name)


@contextmanager
def run_folder(out: str | Path | bool, name: str, resumed: Path | None = None) -> Iterator[Path]:
    """Whatever was recorded gets its picture; a folder made for nothing is removed."""
    existed = resumed or (not isinstance(out, bool) and Path(out).exists())
    folder = resumed or folder_for(out, name)
    try:
        yield folder
    except KeyboardInterrupt as interrupt:
        if (folder / schema.RESULT).exists():
            add_note(interrupt, f"the record so far is in {folder}")
        if (folder / schema.ORIGIN).exists():
            add_note(interrupt, f"to go on: run --resume {shlex.quote(str(folder))}")
        raise
    finally:
        if (folder / schema.RESULT).exists():
            draw(folder)
        elif not existed:
            with suppress(OSError):
                folder.rmdir()
