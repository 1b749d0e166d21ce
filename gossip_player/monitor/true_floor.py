"""The floor as it really is, for the observer, and whether robots know as much."""

from collections.abc import Collection, Iterator

import numpy as np

from gossip_player.agent.memory import Account
from gossip_player.coverage.graphs.changed_partition import ChangedPartition
from gossip_player.coverage.graphs.partition import Partition
from gossip_player.coverage.graphs.terrain import Terrain, terrain_of
from gossip_player.coverage.graphs.territory import Atlas
from gossip_player.record.closures import Closures
from gossip_player.record.schema import Event


class TrueFloor:
    """`places` has the vertex at which each robot was last known to be."""

    def __init__(self, atlas: Atlas, places: list[int], past: list[Event]) -> None:
        self._atlas, self.places, self.closures = atlas, places, Closures()
        for event in past:
            self.closures.add(event)

    @property
    def terrain(self) -> Terrain:
        return terrain_of(self._atlas, self.closures.closed)

    def events_in(self, t: float, robot: int, account: Account) -> Iterator[Event]:
        """What the robot has come to believe since its last account: by sight, or by hearsay."""
        if account.closed is None:
            return
        believed, seen = frozenset(account.closed), frozenset(account.seen)
        changed = believed ^ self.closures.believed[robot]
        for kind, edges in (("told", changed - seen), ("noticed", changed & seen)):
            if edges:
                closed, opened = sorted(edges & believed) or None, sorted(edges - believed) or None
                yield Event(kind, t, robot=robot, closed=closed, opened=opened)

    def is_known_in(self, partition: Partition, members: Collection[int]) -> bool:
        """Whether all floor within reach is served, by robots that know what is closed there."""
        if not isinstance(partition, ChangedPartition):
            return True
        parts = self.terrain.parts
        for robot in set(members) - partition.territories.keys():
            part = parts == parts[self.places[robot]]
            if np.count_nonzero(part) > len(np.unique(partition.owner[part])):  # there is enough
                return False
        return not partition.has_strays and not any(
            vertex in territory
            for robot, territory in partition.territories.items()
            for edge in self.closures.closed ^ self.closures.believed[robot]
            for vertex in edge
        )
