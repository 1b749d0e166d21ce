"""What every file of nodes and edges goes through on its way to a graph."""

import logging
import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.errors import InputError, suggestion
from gossip_player.coverage.cells.grid import Point
from gossip_player.coverage.graphs.graph import Graph
from gossip_player.maps.amounts import number_in, positive_phi, sparse_phi
from gossip_player.maps.gis.georeference import Georeference
from gossip_player.maps.graphs.geometry import GEOMETRY_NAMES, from_end_to_end, line_in
from gossip_player.maps.map import Map
from gossip_player.maps.plane import EARTH_RADIUS
from gossip_player.maps.shapes import Shapes

log = logging.getLogger(__name__)

LENGTH_NAMES = ("length", "distance", "weight", "cost")

Attributes = Mapping[str, Any]


class Node(NamedTuple):
    place: str
    xy: Point | None = None
    attributes: Attributes = MappingProxyType({})


class Edge(NamedTuple):
    place: str
    a: Hashable
    b: Hashable
    attributes: Attributes = MappingProxyType({})


@dataclass
class Network:
    """Attribute names are in lower case."""

    name: str
    directed: bool = False
    geographic: bool = False
    unit: str = ""
    georeference: Georeference | None = None
    named_length: str | None = None  # the attribute that a user chose
    numbered: bool = False  # callers know vertices by position, so none may be merged
    nodes: dict[Hashable, Node] = field(default_factory=dict)
    edges: list[Edge] = field(default_factory=list)

    def length_name(self) -> str | None:
        proper = [edge for edge in self.edges if edge.a != edge.b]
        if (named := self.named_length) is None:
            return next((n for n in LENGTH_NAMES if any(n in e.attributes for e in proper)), None)
        if not any(named.lower() in edge.attributes for edge in proper):
            hint = suggestion(named.lower(), {key for edge in proper for key in edge.attributes})
            raise InputError(f"{self.name}: its edges have no column or attribute {named!r}{hint}")
        return named.lower()

    def as_map(self, phi_name: str | None) -> Map:
        if not self.nodes:
            raise InputError(f"{self.name}: has no vertices")
        for edge in self.edges:
            for end in (edge.a, edge.b):
                if end not in self.nodes:
                    raise InputError(f"{edge.place}: the edge's end {end!r} is not a node")
        proper = [edge for edge in self.edges if edge.a != edge.b]
        given = self.length_name()
        lengths = [self._length(edge, given) for edge in proper]
        kept = self._merged([e for e, length in zip(proper, lengths, strict=True) if not length])
        if lengths and not any(lengths):
            raise InputError(f"{self.name}: every edge has length 0")
        vertices = {key: index for index, key in enumerate(dict.fromkeys(kept.values()))}
        number = {key: vertices[kept[key]] for key in self.nodes}
        rows = [(number[e.a], number[e.b], w) for e, w in zip(proper, lengths, strict=True) if w]
        places = [xy for key in vertices if (xy := self.nodes[key].xy) is not None]
        placed = len(places) == len(vertices)
        phi = None if phi_name is None else self._phi(phi_name, number)
        graph = Graph.from_edges(len(vertices), rows, phi, places if placed else None)
        self._say_what_changed(proper)
        if given is None and not placed:
            log.info("%s: gives no lengths, so every edge has length 1", self.name)
        return Map(
            graph,
            labels=[str(key) for key in vertices],
            unit=self.unit if self.named_length in (None, "length") else "",
            geographic=self.geographic and placed,
            georeference=self.georeference if placed else None,
            merged={str(key): str(into) for key, into in kept.items() if key != into},
            roads=self._shapes(number, given) if placed else None,
        )

    def _shapes(self, number: dict[Hashable, int], given: str | None) -> Shapes | None:
        """If any edge has a geometry. The two ways along a road are one shape."""
        if not any(key in edge.attributes for edge in self.edges for key in GEOMETRY_NAMES):
            return None
        found: dict[tuple[Point, ...], tuple[tuple[int, int], float]] = {}
        for edge in self.edges:
            if len(set(line := tuple(self._line(edge) or ()))) < 2:
                continue
            way = line if line <= line[::-1] else line[::-1]
            a, b = (edge.a, edge.b) if way is line else (edge.b, edge.a)
            if 0 < (length := self._length(edge, given)) < found.get(way, (None, math.inf))[1]:
                found[way] = (number[a], number[b]), length
        ends, lengths = [e for e, _ in found.values()], [w for _, w in found.values()]
        # Two vertices at one place still need their edge.
        linked = {frozenset(pair) for pair in ends}
        lines = list(found)
        for edge in self.edges:
            pair = number[edge.a], number[edge.b]
            if pair[0] != pair[1] and frozenset(pair) not in linked:
                ends.append(pair)
                lengths.append(self._length(edge, given))
                lines.append(tuple(self._line(edge) or ()))
        return Shapes.of(ends, lengths, lines)

    def _line(self, edge: Edge) -> list[Point] | None:
        a, b = self.nodes[edge.a].xy, self.nodes[edge.b].xy
        if a is None or b is None:
            return None
        return from_end_to_end(line_in(edge.attributes, edge.place), a, b) or [a, b]

    def _merged(self, without_length: list[Edge]) -> dict[Hashable, Hashable]:
        """For each node, the first of those that are no distance from it."""
        if not without_length:
            return {key: key for key in self.nodes}
        from scipy.cluster.hierarchy import DisjointSet

        groups, edge = DisjointSet(self.nodes), without_length[0]
        for joined in without_length:
            groups.merge(joined.a, joined.b)
        log.info(
            "%s: the edge from %s to %s has length 0, so its ends become one vertex%s",
            edge.place,
            edge.a,
            edge.b,
            f"; likewise {len(without_length) - 1} more" * (len(without_length) > 1),
        )
        first: dict[Hashable, Hashable] = {}
        return {key: first.setdefault(groups[key], key) for key in self.nodes}

    def _length(self, edge: Edge, given: str | None) -> float:
        value = None if given is None else edge.attributes.get(given)
        if value not in (None, ""):
            length = number_in(value, edge.place, f"the {given}")
        elif self.named_length is not None:
            raise InputError(f"{edge.place}: this edge has no {given}")
        elif (line := self._line(edge)) is not None:
            measure = _over_the_earth if self.geographic else math.dist
            length = sum(measure(a, b) for a, b in pairwise(line))
        elif given is None:
            length = 1.0
        else:
            raise InputError(f"{edge.place}: this edge has no {given}, and its ends no coordinates")
        if length < 0 or (length == 0 and self.numbered):
            fix = "; join the two ends into one vertex" * (length == 0)
            raise InputError(
                f"{edge.place}: the edge from {edge.a} to {edge.b} has length {length:g}, "
                f"which must be above zero{fix}"
            )
        return length

    def _phi(self, name: str, number: dict[Hashable, int]) -> Floats:
        """From the nodes; failing that from the edges, each shared between its two ends."""
        key, phi = name.lower(), np.zeros(max(number.values()) + 1)
        on_nodes = any(key in node.attributes for node in self.nodes.values())
        holders: list[tuple[Node | Edge, tuple[Hashable, ...]]] = (
            [(node, (own,)) for own, node in self.nodes.items()]
            if on_nodes
            else [(edge, (edge.a, edge.b)) for edge in self.edges]
        )
        if not any(key in holder.attributes for holder, _ in holders):
            parts: list[Node | Edge] = [*self.nodes.values(), *self.edges]
            hint = suggestion(key, sorted({known for part in parts for known in part.attributes}))
            raise InputError(f"{self.name}: has no column or attribute {name!r}{hint}")
        if on_nodes and any(key in edge.attributes for edge in self.edges):
            log.warning("%s: its edges' %s is not used, since its nodes have one", self.name, name)
        given = [pair for pair in holders if pair[0].attributes.get(key) not in (None, "")]
        for holder, ends in given:
            value = number_in(holder.attributes[key], holder.place, name)
            if value < 0:
                raise InputError(f"{holder.place}: {name} cannot be negative")
            for end in ends:
                phi[number[end]] += value / len(ends)
        if len(given) == len(holders) or not phi.any():
            return positive_phi(phi, f"{self.name}: {name}")
        what = f"{len(holders) - len(given)} {'nodes' if on_nodes else 'edges'}"
        log.info("%s: %s have no %s, and count as 0", self.name, what, name)
        return sparse_phi(phi)

    def _say_what_changed(self, proper: list[Edge]) -> None:
        arcs = {(edge.a, edge.b) for edge in proper}
        if self.directed:
            one_way = sum((b, a) not in arcs for a, b in arcs)
            log.info("%s: directed edges are taken both ways; %d were one-way", self.name, one_way)
        repeated = len(proper) - len(arcs if self.directed else set(map(frozenset, arcs)))
        if (loops := len(self.edges) - len(proper)) or repeated:
            log.info(
                "%s: dropped %d self-loops and %d repeated edges, keeping the shortest",
                self.name, loops, repeated,
            )  # fmt: skip


def _over_the_earth(a: Point, b: Point) -> float:
    lon1, lat1, lon2, lat2 = map(math.radians, (*a, *b))
    across = math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return (
        2 * EARTH_RADIUS * math.asin(min(1, abs(math.sin((lat2 - lat1) / 2) ** 2 + across) ** 0.5))
    )
