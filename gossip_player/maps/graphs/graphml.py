"""GraphML as OSMnx and NetworkX save it."""

from pathlib import Path
from xml.parsers import expat

from gossip_player.base.errors import InputError
from gossip_player.base.files import MEGABYTE, read_text
from gossip_player.maps.amounts import number_in
from gossip_player.maps.gis.graph_crs import apply_crs
from gossip_player.maps.graphs.network import Edge, Network, Node

MAX_NESTING = 32


def read_graphml(path: Path, length: str | None = None) -> Network:
    return _Reader(path, length).read()


class _Reader:
    def __init__(self, path: Path, length: str | None) -> None:
        self._path, self._network = path, Network(str(path), named_length=length)
        self._parser = expat.ParserCreate("utf-8", namespace_separator=" ")
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._open, self._close
        self._parser.CharacterDataHandler = lambda text: self._text.append(text)
        self._parser.EntityDeclHandler = self._refuse_entities
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self._crs: str | None = None
        self._text: list[str] = []
        # Each open element: its tag, place, XML attributes and the data found inside it.
        self._stack: list[tuple[str, str, dict[str, str], dict[str, str]]] = []

    def read(self) -> Network:
        try:
            self._parser.Parse(read_text(self._path, 512 * MEGABYTE).lstrip(" ").encode(), True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(f"{self._path}:{error.lineno}: not valid XML: {cause}") from None
        apply_crs(self._network, self._crs)
        return self._network

    @property
    def _place(self) -> str:
        return f"{self._path}:{self._parser.CurrentLineNumber}"

    def _refuse_entities(self, *_: object) -> None:
        raise InputError(f"{self._place}: XML entity declarations are not supported")

    def _open(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(" ")[2].lower()
        if not self._stack and tag != "graphml":
            raise InputError(f"{self._place}: not GraphML: it starts with <{tag}>")
        if len(self._stack) >= MAX_NESTING:
            raise InputError(f"{self._place}: nested deeper than {MAX_NESTING}")
        self._stack.append((tag, self._place, attributes, dict(self._defaults.get(tag, {}))))
        self._text.clear()

    def _close(self, _: str) -> None:
        tag, place, attributes, data = self._stack.pop()
        network, text = self._network, "".join(self._text).strip()

        def needed(key: str) -> str:
            if key not in attributes:
                raise InputError(f"{place}: this <{tag}> has no {key}")
            return attributes[key]

        if tag in ("data", "default"):
            key = attributes.get("key", tag)
            self._stack[-1][3][self._names.get(key, key)] = text
        elif tag == "key":
            name = self._names[needed("id")] = attributes.get("attr.name", needed("id")).lower()
            for kind, defaults in self._defaults.items():
                if "default" in data and attributes.get("for", "all") in (kind, "all"):
                    defaults[name] = data["default"]
        elif tag == "node":
            xy = None
            if "x" in data and "y" in data:
                xy = number_in(data["x"], place, "x"), number_in(data["y"], place, "y")
            network.nodes[needed("id")] = Node(place, xy, data)
        elif tag == "edge":
            network.edges.append(Edge(place, needed("source"), needed("target"), data))
        elif tag == "graph":
            network.directed = attributes.get("edgedefault") == "directed"
            self._crs = data.get("crs")
