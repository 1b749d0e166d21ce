"""One robot's region with its centroid and cost: the paper's P_i, Cd(P_i) and H_one."""

from dataclasses import dataclass

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import InputError
from gossip_player.coverage.graph import Graph, as_region
from gossip_player.coverage.search import CentreSearch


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
        search = CentreSearch(inside, pair=False)
        search.advance()
        assert search.centres is not None
        return cls(region, int(region[search.centres[0]]), search.cost)

    @classmethod
    def listed(cls, graph: Graph, vertices: list[int]) -> "Territory":
        """From numbers that came from outside this process, and may be anything."""
        if vertices and not 0 <= min(vertices) <= max(vertices) < len(graph):
            raise InputError("a territory has vertices that are not on the map")
        return cls.of(graph, as_region(vertices))

    def __len__(self) -> int:
        return len(self.vertices)

    def __contains__(self, vertex: int) -> bool:
        place = self.place_of(vertex)
        return place < len(self) and bool(self.vertices[place] == vertex)

    def place_of(self, vertex: int) -> int:
        """A vertex's number in the graph restricted to this territory."""
        return int(self.vertices.searchsorted(vertex))


def h_one(graph: Graph, centre: int, region: Ints) -> float:
    """The cost of covering a region from one of its vertices, without leaving it."""
    inside = graph.restricted_to(region)
    return float(inside.distances_from(int(np.searchsorted(region, centre))) @ inside.phi)


def open_boundary(graph: Graph, region: Ints) -> Ints:
    """The vertices of a region that touch a vertex outside it."""
    degree = graph.starts[region + 1] - graph.starts[region]
    return region[np.diff(graph.restricted_to(region).starts) < degree]
