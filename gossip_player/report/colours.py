"""Colours for territories such that neighbours differ."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from gossip_player.base.arrays import Ints

PALETTE = (
    *("#e8873a", "#4a86c5", "#7fc241", "#d4504f", "#9471c4", "#f2d04b", "#45bdb5"),
    *("#e98fc3", "#94684f", "#2f7d4f", "#a9cdee", "#35418c", "#c9c39a", "#8e2f62"),
)


def colour_robots(edges: Ints, owners: Iterable[Ints]) -> dict[int, str]:
    """One colour a robot for all these partitions: the least used that no neighbour has."""
    neighbours: dict[int, set[int]] = {}
    for owner in owners:
        for robot in np.unique(owner).tolist():
            neighbours.setdefault(robot, set())
        for i, j in np.unique(owner[edges], axis=0).tolist():
            if i != j:
                neighbours[i].add(j)
                neighbours[j].add(i)
    chosen: dict[int, str] = {}
    used = Counter[str]()
    few = len(neighbours) <= len(PALETTE)
    for robot in sorted(
        neighbours, key=lambda robot: (0 if few else -len(neighbours[robot]), robot)
    ):
        next_door = Counter(chosen[other] for other in neighbours[robot] if other in chosen)
        chosen[robot] = min(PALETTE, key=lambda colour: (next_door[colour], used[colour]))
        used[chosen[robot]] += 1
    return chosen
