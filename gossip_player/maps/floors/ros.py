"""ROS map_server maps: a YAML file and its image."""

import logging
import math
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml
from numpy.typing import NDArray

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError, suggestion
from gossip_player.base.files import read_text
from gossip_player.coverage.cells.grid import Floor
from gossip_player.maps.floors.bitmap import as_picture, shades_of
from gossip_player.maps.floors.pale_walls import pale_shapes
from gossip_player.maps.floors.plan import Plan
from gossip_player.maps.floors.unknown_space import mappers_grey

log = logging.getLogger(__name__)

MAX_YAML, MAX_NESTING = 100_000, 32
KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
USUAL_FREE, USUAL_OCCUPIED = 0.196, 0.65  # as map_saver writes them
TRUTH = {"0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}


class RosMap(NamedTuple):
    """A pixel that is neither free nor occupied is unknown, or has only a cost."""

    plan: Plan
    occupied: Mask


def read_ros(path: Path, as_mask: bool = False) -> RosMap:
    keys = _Keys(path)
    image = _find_image(path, keys.text("image"))
    resolution, mode = keys.number("resolution"), keys.text("mode", "trinary").lower()
    if not 1e-9 < resolution < 1e9:
        raise keys.error("resolution", "must be above zero")
    if mode not in ("trinary", "scale", "raw"):
        raise keys.error("mode", f"must be trinary, scale or raw, not {mode!r}")
    if (negate := TRUTH.get(keys.text("negate", "0").lower())) is None:
        raise keys.error("negate", "must be 0, 1, true or false")
    free_below, occupied_above = keys.thresholds()
    if not 0 <= free_below <= occupied_above <= 1:
        raise keys.error("free_thresh", "needs 0 <= free_thresh <= occupied_thresh <= 1")
    x, y, yaw = keys.origin()
    try:
        shade, opaque = shades_of(image)
    except InputError as error:
        raise keys.error("image", str(error)) from None
    # Single precision, as in Nav2, decides the pixels that are exactly on a threshold.
    low, high = np.float32(free_below), np.float32(occupied_above)
    if mode == "raw":  # the pixel is the occupancy, in percent; above 100 is unknown
        percent = shade.round()
        occupancy = percent / np.float32(100)
        free, occupied = opaque & (occupancy <= low), opaque & (percent == 100)
        graded = opaque & (percent > 0) & (percent < 100)
    else:
        occupancy = shade / np.float32(255) if negate else 1 - shade / np.float32(255)
        if mode == "scale":  # what lies between is rounded to a percentage, which may be 100
            high -= (high - low) / 200
        free = opaque & (occupancy <= low)
        occupied = opaque & ~free & (occupancy >= high)
        graded = opaque & ~free & ~occupied & (mode == "scale")
    if yaw:
        log.warning(
            "%s: is turned by its origin's yaw of %g rad here, but Nav2 ignores the yaw; "
            "set it to 0 for the coordinates that Nav2 uses",
            path,
            yaw,
        )
    floor = Floor(free, resolution, (x, y), yaw)
    if as_mask:
        if count := np.count_nonzero(graded):
            log.info("%s: %d grey pixels only raise Nav2's cost, and are not barred", path, count)
        return RosMap(Plan(floor), occupied)
    shades = as_picture(255 - shade if negate or mode == "raw" else shade, opaque)
    unknown = ~(free | occupied) | (mappers_grey(shades, free) & (mode != "raw"))
    if mode != "raw" and (pale := pale_shapes(shades, free & ~unknown, resolution)):
        lower = 1 - pale.threshold / 255
        log.warning("%s: %s; if they are walls, lower free_thresh to %.3f", path, pale, lower)
    why = "" if free.any() else _why_no_floor(occupancy, occupied, opaque, mode)
    return RosMap(Plan(floor, unknown=unknown, shades=shades, why_no_floor=why), occupied)


def _find_image(path: Path, written: str) -> Path:
    """Savers write the path on their own machine, and the two files are then copied together."""
    named = path.parent / written.replace("\\", "/")
    with suppress(OSError, ValueError):
        if named.exists():
            return named
        beside = [file for file in path.parent.iterdir() if file.name.lower() == named.name.lower()]
        beside = [file for file in beside if file.name == named.name] or beside
        if len(beside) == 1:
            log.info("%s: %s is not there; using %s beside it", path, written, beside[0].name)
            return beside[0]
    return named


def _why_no_floor(occupancy: NDArray[np.float32], occupied: Mask, opaque: Mask, mode: str) -> str:
    if not opaque.all() and np.count_nonzero(~opaque) >= np.count_nonzero(opaque & ~occupied):
        return (
            f"{np.mean(~opaque):.0%} of the image is transparent, which means unknown; "
            "save it on an opaque white background"
        )
    if mode == "raw":
        return "in raw mode a pixel is a percentage, and white is unknown; try mode: trinary"
    if occupied.all():
        return "every pixel is occupied; check negate, and that this is the right image"
    return (
        "all that is not wall is unknown; paint the floor white, or raise free_thresh to "
        f"{math.ceil(1000 * float(occupancy[opaque].min())) / 1000:g}"
    )


class _Keys:
    """Works on YAML's parse tree, which knows its lines and expands no aliases."""

    def __init__(self, path: Path) -> None:
        self._path, text = path, read_text(path, MAX_YAML)
        # A comment in another code page decodes to control characters, which YAML forbids.
        text, depth = re.sub(r"[\x80-\x9f]", "?", text.expandtabs(1)), 0
        try:
            for event in yaml.parse(text, yaml.SafeLoader):
                depth += isinstance(event, yaml.CollectionStartEvent)
                depth -= isinstance(event, yaml.CollectionEndEvent)
                if depth > MAX_NESTING:
                    raise InputError(f"{path}: nested too deeply: over {MAX_NESTING} levels")
            top = yaml.compose(text, yaml.SafeLoader)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            where = path if mark is None else f"{path}:{mark.line + 1}"
            raise InputError(
                f"{where}: not valid YAML: {getattr(error, 'problem', error)}"
            ) from None
        if not isinstance(top, yaml.MappingNode):
            raise InputError(f"{path}:1: a ROS map's YAML has keys such as image and resolution")
        self._nodes = {
            str(key.value).strip().lower(): node
            for key, node in top.value
            if isinstance(key, yaml.ScalarNode)
        }
        for key, node in self._nodes.items():
            if key not in KEYS and (hint := suggestion(key, set(KEYS) - set(self._nodes))):
                log.warning("%s:%d: %s is ignored%s", path, node.start_mark.line + 1, key, hint)

    def error(self, key: str, cause: str) -> InputError:
        line = f":{self._nodes[key].start_mark.line + 1}" if key in self._nodes else ""
        return InputError(f"{self._path}{line}: {key}: {cause}")

    def text(self, key: str, default: str | None = None) -> str:
        node = self._nodes.get(key)
        if node is None and default is not None:
            return default
        if not isinstance(node, yaml.ScalarNode):
            raise self.error(key, "is missing" if node is None else "needs a single value")
        return str(node.value).strip()

    def number(self, key: str) -> float:
        return self._number(key, self.text(key))

    def thresholds(self) -> tuple[float, float]:
        """A missing one takes its usual value, as far as the other allows."""
        free, occupied = (
            self.number(key) if key in self._nodes else None
            for key in ("free_thresh", "occupied_thresh")
        )
        if free is None:
            free = USUAL_FREE if occupied is None else min(USUAL_FREE, occupied)
            log.info("%s: has no free_thresh; taking %g", self._path, free)
        if occupied is None:
            occupied = max(USUAL_OCCUPIED, free)
            log.info("%s: has no occupied_thresh; taking %g", self._path, occupied)
        return free, occupied

    def _number(self, key: str, text: str) -> float:
        try:
            return float(text.lower().replace(",", ".").replace(".nan", "nan"))
        except ValueError:
            raise self.error(key, f"needs a number, not {text!r}") from None

    def origin(self) -> tuple[float, float, float]:
        if (node := self._nodes.get("origin")) is None:
            log.warning("%s: has no origin; taking (0, 0) for its lower-left corner", self._path)
            return 0.0, 0.0, 0.0
        items = node.value if isinstance(node, yaml.SequenceNode) else []
        if len(items) != 3 or not all(isinstance(item, yaml.ScalarNode) for item in items):
            hint = "; write decimals with a point, not a comma" * (len(items) > 3)
            raise self.error("origin", f"needs [x, y, yaw]{hint}")
        x, y, yaw = (self._number("origin", item.value) for item in items)
        yaw = 0.0 if math.isnan(yaw) else yaw  # map_saver writes -nan for a map with no rotation
        if not np.all(np.abs([x, y, yaw]) < 1e9):
            raise self.error("origin", "must be finite")
        return x, y, yaw
