"""A run's events folded into what pictures need."""

from dataclasses import dataclass

import numpy as np

from gossip_player.base.arrays import Ints
from gossip_player.record.reader import Run

Curve = tuple[list[float], list[float]]


@dataclass
class Snapshot:
    owner: Ints
    centroids: dict[int, int]
    cost: float
    places: list[tuple[float, float, float] | None]


@dataclass
class History:
    first: Snapshot
    last: Snapshot
    total: Curve
    by_robot: dict[int, Curve]


def history_of(run: Run) -> History:
    start = run.events[0]
    first, last = (
        Snapshot(np.array(start.owner, np.int32), dict(start.centroids or {}), start.cost or 0, [])
        for _ in range(2)
    )
    history = History(first, last, ([], []), {})
    for event in run.events:
        if event.poses is not None:
            last.places = event.poses
            first.places = first.places if any(first.places) else event.poses
        for robot, vertices in (event.territories or {}).items():
            last.owner[vertices] = robot
        last.centroids.update(event.centroids or {})
        if event.cost is not None:
            last.cost = event.cost
            _extend(history.total, event.t, event.cost)
        for robot, cost in (event.costs or {}).items():
            _extend(history.by_robot.setdefault(robot, ([], [])), event.t, cost)
    for curve in (history.total, *history.by_robot.values()):
        _extend(curve, run.events[-1].t, curve[1][-1])
    return history


def _extend(curve: Curve, t: float, value: float) -> None:
    curve[0].append(t)
    curve[1].append(value)
