"""The peer for serving tasks: one dispatcher that sees all robots, and keeps no territories.

At each arrival, and each time that a robot is free, it solves an assignment of all robots, busy
ones too, to the waiting tasks. Free robots with nothing to do go to the best waiting places.
"""

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from gossip_player.monitor.task_orders import PATIENCE


def central_responses(graph, speed, homes, tasks):
    matrix = csr_array((graph.lengths / speed, graph.neighbours, graph.starts))
    seconds, towards = dijkstra(matrix, return_predecessors=True)
    at, ready = np.array(homes), np.zeros(len(homes))  # the next vertex, and when it is free there
    busy, heading = np.zeros(len(homes), bool), at.copy()
    waiting, responses, arrived = [], [], 0
    while len(responses) < len(tasks.times):
        arrival = tasks.times[arrived] if arrived < len(tasks.times) else np.inf
        now = min(arrival, ready[busy].min(initial=np.inf))
        while arrived < len(tasks.times) and tasks.times[arrived] <= now:
            waiting.append(arrived)
            arrived += 1
        for robot in np.flatnonzero(~busy):
            while ready[robot] < now and at[robot] != heading[robot]:
                step = towards[heading[robot], at[robot]]
                ready[robot], at[robot] = ready[robot] + seconds[at[robot], step], step
        busy, ready = busy & (ready > now), np.maximum(ready, now)
        reached = ready[:, None] + seconds[np.ix_(at, tasks.vertices[waiting])]
        robots, chosen = linear_sum_assignment(reached + tasks.times[waiting] / PATIENCE)
        for robot, index, task in [(r, i, waiting[i]) for r, i in zip(robots, chosen, strict=True)]:
            if not busy[robot]:
                responses.append(reached[robot, index] - tasks.times[task])
                ready[robot] = reached[robot, index] + tasks.durations[task]
                at[robot], busy[robot] = tasks.vertices[task], True
                waiting.remove(task)
        robots, places = linear_sum_assignment(seconds[np.ix_(at, homes)])
        heading[robots] = np.array(homes)[places]
    return np.array(responses)
