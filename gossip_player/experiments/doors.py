"""What closed edges mean to the simulator's robots: what each can see, and where none can stand."""

import numpy as np

from gossip_player.coverage.graphs.terrain import Edge, Terrain, edges_at
from gossip_player.scenario.changes import Change
from gossip_player.scenario.mission import Mission

SIGHT = 3  # in edges of the usual length, unless the scenario says otherwise


class Sight:
    def __init__(self, mission: Mission) -> None:
        usual = float(np.median(mission.map.graph.lengths))
        self._reach = mission.scenario.motion.sight or SIGHT * usual
        self._terrain: Terrain | None = None
        self._known: dict[int, tuple[frozenset[Edge], frozenset[Edge]]] = {}

    def from_vertex(self, terrain: Terrain, at: int) -> tuple[frozenset[Edge], frozenset[Edge]]:
        """The closed and the open edges that have an end within a short drive."""
        if terrain is not self._terrain:
            self._terrain, self._known = terrain, {}
        if at not in self._known:
            near = terrain.graph.within(at, self._reach).tolist()
            edges = frozenset(edge for vertex in near for edge in edges_at(terrain.whole, vertex))
            self._known[at] = edges & terrain.closed, edges - terrain.closed
        return self._known[at]


def clear_of(change: Change, terrain: Terrain, at: int) -> int:
    """A box that closes on a robot pushes it to the nearest vertex outside."""
    if change.box is None or terrain.graph.degree[at] or not terrain.graph.degree.any():
        return at
    away = terrain.whole.distances_from(at)
    return int(np.where(terrain.graph.degree > 0, away, np.inf).argmin())
