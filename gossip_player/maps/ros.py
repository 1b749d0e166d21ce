"""ROS map_server maps: a YAML file and its image."""

import logging
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from gossip_player.base.arrays import Mask
from gossip_player.base.errors import InputError, suggestion
from gossip_player.base.files import read_text
from gossip_player.coverage.grid import Floor
from gossip_player.maps.bitmap import shades_of, warn_if_unknown_is_free

log = logging.getLogger(__name__)

MAX_YAML, MAX_BRACKETS = 100_000, 200
KEYS = ("image", "resolution", "origin", "negate", "occupied_thresh", "free_thresh", "mode")
TRUTH = {"0": False, "false": False, "no": False, "1": True, "true": True, "yes": True}


class RosMap(NamedTuple):
    floor: Floor
    occupied: Mask


def read_ros(path: Path, as_mask: bool = False) -> RosMap:
    keys = _Keys(path)
    image = path.parent / keys.text("image").replace("\\", "/")
    resolution, mode = keys.number("resolution"), keys.text("mode", "trinary").lower()
    if not 1e-9 < resolution < 1e9:
        raise keys.error("resolution", "must be above zero")
    if mode not in ("trinary", "scale", "raw"):
        raise keys.error("mode", f"must be trinary, scale or raw, not {mode!r}")
    if (negate := TRUTH.get(keys.text("negate", "0").lower())) is None:
        raise keys.error("negate", "must be 0, 1, true or false")
    free_below, occupied_above = keys.number("free_thresh"), keys.number("occupied_thresh")
    if not 0 <= free_below <= occupied_above <= 1:
        raise keys.error("free_thresh", "needs 0 <= free_thresh <= occupied_thresh <= 1")
    x, y, yaw = keys.origin()
    try:
        shade, opaque = shades_of(image)
    except InputError as error:
        raise keys.error("image", str(error)) from None
    if mode == "raw":  # the pixel is the occupancy, in percent; above 100 is unknown
        occupancy, known = shade.round().astype(float) / 100, opaque & (shade <= 100)
    else:
        occupancy, known = (shade if negate else 255 - shade).astype(float) / 255, opaque
    free = known & (occupancy < free_below)
    if not as_mask:
        warn_if_unknown_is_free(path, shade, free, "free_thresh: 0.196 would keep them unknown")
    return RosMap(Floor(free, resolution, (x, y), yaw), known & (occupancy > occupied_above))


class _Keys:
    """Works on YAML's parse tree, which knows its lines and expands no aliases."""

    def __init__(self, path: Path) -> None:
        self._path, text = path, read_text(path, MAX_YAML)
        too_deep = InputError(f"{path}: nested too deeply for a map's YAML")
        if text.count("[") + text.count("{") > MAX_BRACKETS:
            raise too_deep
        try:
            top = yaml.compose(text.expandtabs(1), yaml.SafeLoader)
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            where = path if mark is None else f"{path}:{mark.line + 1}"
            raise InputError(
                f"{where}: not valid YAML: {getattr(error, 'problem', error)}"
            ) from None
        except RecursionError:
            raise too_deep from None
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

    def _number(self, key: str, text: str) -> float:
        try:
            return float(text.lower().replace(",", ".").replace(".nan", "nan"))
        except ValueError:
            raise self.error(key, f"needs a number, not {text!r}") from None

    def origin(self) -> tuple[float, float, float]:
        node = self._nodes.get("origin")
        items = node.value if isinstance(node, yaml.SequenceNode) else []
        if len(items) != 3 or not all(isinstance(item, yaml.ScalarNode) for item in items):
            hint = "; write decimals with a point, not a comma" * (len(items) > 3)
            raise self.error("origin", f"needs [x, y, yaw]{hint}")
        x, y, yaw = (self._number("origin", item.value) for item in items)
        yaw = 0.0 if math.isnan(yaw) else yaw  # map_saver writes -nan for a map with no rotation
        if not np.all(np.abs([x, y, yaw]) < 1e9):
            raise self.error("origin", "must be finite")
        return x, y, yaw
