"""One robot's region with its centroid and cost: the paper's P_i, Cd(P_i) and H_one."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import InputError
from gossip_player.coverage.graphs.distances import induce
from gossip_player.coverage.graphs.graph import Graph, as_region
from gossip_player.coverage.graphs.hop_sums import LARGEST, hop_sums
from gossip_player.coverage.splits.centre_search import CentreSearch


@dataclass(frozen=True, eq=False)
class Territory:
    vertices: Ints
    centroid: int
    cost: float

    @classmethod
    def of(cls, graph: Graph, region: Ints) -> "Territory":
        """Among equally good centroids the lowest vertex is taken."""
        if not len(region):
            raise InputError("a territory is empty")
        inside = graph.restricted_to(region)
        if not inside.is_connected():
            raise InputError(f"the territory holding vertex {region[0]} is not connected")
        if (length := inside.uniform_length) and len(region) <= LARGEST and not np.ptp(inside.phi):
            sums = hop_sums(inside.starts, inside.neighbours)
            unit = length * float(inside.phi[0])
            return cls(region, int(region[best := sums.argmin()]), float(sums[best]) * unit)
        search = CentreSearch(inside, pair=False)
        search.advance()
        assert search.centres is not None
        return cls(region, int(region[search.centres[0]]), search.cost)

    def __len__(self) -> int:
        return len(self.vertices)

    def __contains__(self, vertex: int) -> bool:
        place = int(self.vertices.searchsorted(vertex))
        return place < len(self) and bool(self.vertices[place] == vertex)


# What a robot holds before it has a share, and between two territories. It is falsy.
NOWHERE = Territory(np.empty(0, np.int32), -1, 0.0)


class Atlas:
    """Turns lists of vertices into territories, and remembers the latest ones."""

    def __init__(self, graph: Graph, capacity: int = 32) -> None:
        self.graph, self.capacity = graph, capacity
        self._known: dict[bytes, Territory] = {}

    def remember(self, known: Iterable[Territory]) -> None:
        self._known |= {territory.vertices.tobytes(): territory for territory in known}

    def of(self, region: Ints) -> Territory:
        key = region.tobytes()
        territory = self._known.pop(key, None) or Territory.of(self.graph, region)
        self._known[key] = territory
        if len(self._known) > self.capacity:
            del self._known[next(iter(self._known))]
        return territory

    def listed(self, vertices: list[int]) -> Territory:
        """From numbers that came in a message, and may be anything."""
        try:
            key = struct.pack(f"{len(vertices)}i", *vertices)  # quicker than making an array
        except struct.error:
            key = struct.pack("i", -1)
        if (known := self._known.pop(key, None)) is not None:
            self._known[key] = known
            return known
        region = as_region(np.frombuffer(key, np.int32))
        if len(region) and not 0 <= region[0] <= region[-1] < len(self.graph):
            raise InputError("a territory has vertices that are not on the map")
        return self.of(region)

    def held(self, vertices: list[int]) -> Territory:
        """As `listed`, for a robot that may hold nothing."""
        return self.listed(vertices) if vertices else NOWHERE


def h_one(graph: Graph, centre: int, region: Ints) -> float:
    """The cost of covering a region from one of its vertices, without leaving it."""
    inside = graph.restricted_to(region)
    return float(inside.distances_from(int(np.searchsorted(region, centre))) @ inside.phi)


def open_boundary(graph: Graph, region: Ints) -> Ints:
    """The vertices of a region that touch a vertex outside it."""
    inside = induce(graph.starts, graph.neighbours, region)[0]
    return region[inside[1:] - inside[:-1] < graph.degree[region]]
