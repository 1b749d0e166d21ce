"""Partitions of a whole graph, their cost, and the paper's two notions of optimality."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.base.errors import InputError
from gossip_player.coverage.graph import ROUNDING, Graph
from gossip_player.coverage.pairwise import MIN_GAIN, pairwise_split
from gossip_player.coverage.territory import Territory, h_one


def voronoi(graph: Graph, generators: Sequence[int]) -> Ints:
    """The robot nearest to each vertex; ties go to the lower robot."""
    if len(set(generators)) < len(generators):
        raise InputError("two robots cannot start on the same vertex")
    owner = np.full(len(graph), -1, np.int32)
    nearest = np.full(len(graph), np.inf)
    for robot, generator in enumerate(generators):
        distances = graph.distances_from(generator)
        closer = distances * (1 + ROUNDING) < nearest
        owner[closer], nearest[closer] = robot, distances[closer]
    if owner.min() < 0:
        raise InputError(f"no robot can reach vertex {owner.argmin()}")
    return owner


def region_of(owner: Ints, robot: int) -> Ints:
    return np.flatnonzero(owner == robot).astype(np.int32)


class Partition:
    """Who owns each vertex, with every territory's centroid and cost kept up to date."""

    def __init__(self, graph: Graph, owner: Ints) -> None:
        self.graph = graph
        self.owner = np.array(owner, np.int32)
        self.territories = {
            robot: Territory.of(graph, region_of(self.owner, robot))
            for robot in np.unique(self.owner).tolist()
        }

    @property
    def cost(self) -> float:
        """H_expected: the mean distance from a task to the robot that serves it."""
        total = sum(territory.cost for territory in self.territories.values())
        return total / float(self.graph.phi.sum())

    def reassign(self, changed: Mapping[int, Territory]) -> None:
        for robot, territory in changed.items():
            self.owner[territory.vertices] = robot
            self.territories[robot] = territory

    def adjacent_pairs(self) -> list[tuple[int, int]]:
        """The edges of the adjacency graph, lower robot first."""
        tails, heads = self.owner[self.graph.tails], self.owner[self.graph.neighbours]
        across = tails < heads
        return sorted(set(zip(tails[across].tolist(), heads[across].tolist(), strict=True)))

    def is_pairwise_optimal(self) -> bool:
        return all(
            pairwise_split(self.graph, self.territories[i], self.territories[j]).regions is None
            for i, j in self.adjacent_pairs()
        )

    def is_centroidal_voronoi(self) -> bool:
        """Whether some choice among each territory's tied centroids generates this partition."""
        candidates = {
            robot: {centre: self.graph.distances_from(centre) for centre in self._centroids(robot)}
            for robot in self.territories
        }

        def agree(i: int, a: int, j: int, b: int) -> bool:
            from_a, from_b = candidates[i][a], candidates[j][b]
            mine, theirs = self.territories[i].vertices, self.territories[j].vertices
            return bool(
                np.all(from_a[mine] <= from_b[mine] * (1 + MIN_GAIN))
                and np.all(from_b[theirs] <= from_a[theirs] * (1 + MIN_GAIN))
            )

        robots = list(self.territories)
        choices: list[list[int]] = [[]]
        while choices:
            chosen = choices.pop()
            if len(chosen) == len(robots):
                return True
            robot = robots[len(chosen)]
            for centre in candidates[robot]:
                earlier = zip(robots, chosen, strict=False)
                if all(agree(robot, centre, other, fixed) for other, fixed in earlier):
                    choices.append([*chosen, centre])
        return False

    def _centroids(self, robot: int) -> Iterable[int]:
        territory = self.territories[robot]
        for vertex in territory.vertices.tolist():
            if h_one(self.graph, vertex, territory.vertices) <= territory.cost * (1 + MIN_GAIN):
                yield vertex
