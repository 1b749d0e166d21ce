"""Open-RMF's navigation graphs: for each level, waypoints in metres and the lanes between them."""

import logging
import re
from pathlib import Path

import yaml

from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.maps.amounts import number_in
from gossip_player.maps.graphs.network import Edge, Network, Node

log = logging.getLogger(__name__)

MAX_BYTES, MAX_NESTING = 4 * MEGABYTE, 32
LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


def has_levels(path: Path) -> bool:
    """A map_server file has no such key."""
    return bool(re.search(r"""(?im)^\s*["']?levels["']?\s*:""", read_text(path, MAX_BYTES)))


def read_nav_graph(path: Path, level: str | None) -> Network:
    """It works on YAML's parse tree, which knows its lines and expands no aliases."""
    levels = _table(_table(_tree(path)).get("levels"), lower=False)
    sizes = {name: len(_rows(_table(own).get("lanes"))) for name, own in levels.items()}
    listing = ", ".join(list(levels)[:30])
    if not any(sizes.values()):
        raise InputError(f"{path}: has no level with lanes")
    if level is None:
        level = max(sizes, key=lambda name: sizes[name])
        if len(levels) > 1:
            log.warning(
                "%s: dividing only the level %s; --layer chooses among %s", path, level, listing
            )
    if (chosen := next((n for n in levels if n.lower() == level.lower()), None)) is None:
        raise InputError(f"{path}: has no level {level!r}; its levels are {listing}")
    own, network = _table(levels[chosen]), Network(str(path), directed=True, unit="m")
    keys = []
    for number, row in enumerate(_rows(own.get("vertices"))):
        place, x, y, options = _entry(row, path, "a waypoint [x, y, {options}]")
        key = options.get("name") or str(number)
        keys.append(key if key not in network.nodes else f"{key} #{number}")
        xy = number_in(x, place, "x"), number_in(y, place, "y")
        network.nodes[keys[-1]] = Node(place, xy, options)
    for row in _rows(own.get("lanes")):
        place, a, b, options = _entry(row, path, "a lane [from, to, {options}]")
        if not all(re.fullmatch("[0-9]{1,9}", end) and int(end) < len(keys) for end in (a, b)):
            raise InputError(f"{place}: a lane's ends must be from 0 to {len(keys) - 1}")
        network.edges.append(Edge(place, keys[int(a)], keys[int(b)], options))
    return network


def _tree(path: Path) -> yaml.Node | None:
    text, depth = re.sub(r"[\x80-\x9f]", "?", read_text(path, MAX_BYTES).expandtabs(1)), 0
    try:
        for event in yaml.parse(text, LOADER):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING:
                raise InputError(f"{path}: nested deeper than {MAX_NESTING}")
        tree: yaml.Node | None = yaml.compose(text, LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}:{mark.line + 1}" if mark else path
        raise InputError(f"{place}: not valid YAML: {getattr(error, 'problem', error)}") from None
    return tree


def _table(node: yaml.Node | None, lower: bool = True) -> dict[str, yaml.Node]:
    pairs = node.value[:100] if isinstance(node, yaml.MappingNode) else []
    named = ((key.value, value) for key, value in pairs if isinstance(key, yaml.ScalarNode))
    return {key.lower() if lower else key: value for key, value in named}


def _rows(node: yaml.Node | None) -> list[yaml.Node]:
    return list(node.value) if isinstance(node, yaml.SequenceNode) else []


def _entry(row: yaml.Node, path: Path, wanted: str) -> tuple[str, str, str, dict[str, str]]:
    place, cells = f"{path}:{row.start_mark.line + 1}", _rows(row)
    kinds = (yaml.ScalarNode, yaml.ScalarNode, yaml.MappingNode)
    if not 2 <= len(cells) <= 3 or not all(map(isinstance, cells, kinds)):
        raise InputError(f"{place}: expected {wanted}")
    options = _table(cells[2] if len(cells) == 3 else None).items()
    plain = {key: value.value for key, value in options if isinstance(value, yaml.ScalarNode)}
    return place, cells[0].value, cells[1].value, plain
