"""The peer for serving tasks: one dispatcher that sees all robots, and keeps no territories.

It puts each new task into whichever robot's route, at whichever place, adds least to the sum of
all responses: cheapest insertion. A robot with nothing to do goes back to its own waiting place.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra


def central_responses(graph, speed, homes, tasks):
    matrix = csr_array((graph.lengths / speed, graph.neighbours, graph.starts))
    seconds, towards = dijkstra(matrix, return_predecessors=True)
    where, stay, responses = tasks.vertices, tasks.durations, []
    at, ready = list(homes), [0.0] * len(homes)  # where each robot will next be free, and when
    routes = [[] for _ in homes]

    def drive(robot, until):
        while routes[robot] and ready[robot] <= until:
            task = routes[robot].pop(0)
            reached = ready[robot] + seconds[at[robot], where[task]]
            responses.append(reached - tasks.times[task])
            at[robot], ready[robot] = where[task], reached + stay[task]
        while ready[robot] < until and at[robot] != homes[robot]:
            step = towards[homes[robot], at[robot]]
            at[robot], ready[robot] = step, ready[robot] + seconds[at[robot], step]
        ready[robot] = max(ready[robot], until)

    def insertions(robot, task):
        here, leaves, route = at[robot], ready[robot], routes[robot]
        for place, later in enumerate(route):
            there = seconds[here, where[task]]
            onward, direct = seconds[where[task], where[later]], seconds[here, where[later]]
            delay = there + stay[task] + onward - direct
            yield leaves + there + delay * (len(route) - place), robot, place
            here, leaves = where[later], leaves + direct + stay[later]
        yield leaves + seconds[here, where[task]], robot, len(route)

    for task, now in enumerate(tasks.times):
        for robot in range(len(homes)):
            drive(robot, now)
        _, robot, place = min(way for robot in range(len(homes)) for way in insertions(robot, task))
        routes[robot].insert(place, task)
    for robot in range(len(homes)):
        drive(robot, np.inf)
    return np.array(responses)
