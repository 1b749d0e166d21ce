"""What a user's motion is shown."""

from functools import cached_property
from typing import Any

import numpy as np

from gossip_player.agent.motion.behaviour import Situation
from gossip_player.base.arrays import Floats, Ints


class View:
    """What one robot knows as it chooses where to go. Vertices have the whole map's numbers.

    Attributes:
        now: seconds on the robot's own clock.
        at: the vertex from which it will set off.
        territory: its vertices, sorted.
        centroid: the best of them to serve the others from.
        boundary: those that touch another robot's.
        last_met: for each robot that it has met, the time of their latest meeting.
        xy: the place of every vertex of the map, or None if the map has no coordinates.
        rng: a numpy generator, seeded for this robot.
        notes: a dict of this robot's to keep things in. A crash empties it.
    """

    def __init__(self, me: Situation, notes: dict[Any, Any]) -> None:
        assert me.contacts is not None and me.contacts.neighbours is not None
        self._graph, self._contacts = me.graph, me.contacts
        self.now: float = me.contacts.own_time
        self.at: int = me.at
        self.territory: Ints = me.territory.vertices.copy()
        self.centroid: int = me.territory.centroid
        self.boundary: Ints = me.boundary.copy()
        self.last_met: dict[int, float] = dict(me.contacts.neighbours.last_met)
        self.xy: Floats | None = None if me.graph.xy is None else _read_only(me.graph.xy)
        self.rng: np.random.Generator = me.rng
        self.notes: dict[Any, Any] = notes

    @cached_property
    def borders(self) -> dict[int, Ints]:
        """For each neighbour that it knows of, its own vertices that touch that neighbour.

        It knows of the first partition and of its own meetings, so this may be out of date.
        """
        return self._contacts.borders()

    def distances(self, vertex: int | None = None) -> Floats:
        """Along the map, from `vertex` to every vertex. By default, from `at`."""
        source = self.at if vertex is None else vertex
        if not 0 <= source < len(self._graph):
            raise IndexError(f"the vertices are 0 to {len(self._graph) - 1}, not {source}")
        return self._graph.distances_from(source)


def _read_only(array: Floats) -> Floats:
    view = array.view()
    view.flags.writeable = False
    return view
