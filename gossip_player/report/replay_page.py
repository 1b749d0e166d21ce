"""The replay page: one HTML file with its data, style and script inside."""

import base64
import math
from importlib.resources import files
from typing import Any

import msgspec

from gossip_player.record import schema
from gossip_player.record.schema import Result
from gossip_player.report.colours import PALETTE
from gossip_player.report.timeline import Meeting, Moment, Places, Timeline

# Past these a long run is thinned out evenly. Changes of territory are always all kept.
MAX_COORDINATES, MAX_MEETINGS = 400_000, 50_000
SCRIPTS = ("timeline.js", "map.js", "charts.js", "controls.js")


def status_of(result: Result | None) -> str:
    if result is None:
        return "unfinished"
    outcome = "converged" if result.converged else f"not converged ({result.ended})"
    return f"{result.rule}, seed {result.seed}: {outcome}"


def page_for(timeline: Timeline, status: str, live: bool = False) -> bytes:
    """A live page starts empty, and fetches its moments from the server it came from."""
    layout = timeline.layout
    data: dict[str, Any] = {
        "title": layout.folder.resolve().name,
        "status": status,
        "live": live,
        "names": layout.stored.names or [],
        "unit": layout.stored.unit,
        "clock": layout.stored.clock,
        "palette": PALETTE,
        "view": layout.view,
        "box": layout.box,
        "floorBox": layout.floor_box,
        "end": 0 if live else timeline.end,
        "moments": [] if live else _thinned(timeline.moments),
    }
    if layout.cells is None:
        data["xy"] = [float(f"{value:.6g}") for value in (layout.xy - layout.xy.min(0)).ravel()]
        data["corner"] = layout.xy.min(0).tolist()
        data["edges"] = [end for edge in layout.stored.edges for end in edge[:2]]
    else:
        data["cells"] = layout.cells.ravel().tolist()
    if layout.floor is not None:
        walls = (layout.folder / schema.WALLS).read_bytes()
        data["walls"] = "data:image/png;base64," + base64.b64encode(walls).decode()
    parts = files("gossip_player.report") / "page"
    page = (parts / "page.html").read_bytes()
    page = page.replace(b"/*STYLE*/", (parts / "style.css").read_bytes())
    page = page.replace(b"/*SCRIPT*/", b"\n".join((parts / name).read_bytes() for name in SCRIPTS))
    # With no `<` in it, no name can end the element that holds the data.
    return page.replace(b"/*DATA*/", msgspec.json.encode(data).replace(b"<", rb"\u003c"))


def _thinned(moments: list[Moment]) -> list[Moment]:
    places = [n for n, moment in enumerate(moments) if isinstance(moment, Places)]
    meetings = [n for n, moment in enumerate(moments) if isinstance(moment, Meeting)]
    coordinates = sum(len(moment.xy) for moment in moments if isinstance(moment, Places))
    kept = {
        *places[:: math.ceil(coordinates / MAX_COORDINATES) or 1],
        *places[-1:],
        *meetings[:: math.ceil(len(meetings) / MAX_MEETINGS) or 1],
    }
    dropped = {*places, *meetings} - kept
    return [moment for n, moment in enumerate(moments) if n not in dropped]
