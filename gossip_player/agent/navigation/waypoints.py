"""The points that a local planner is fed along a route."""

import math

from gossip_player.agent.navigation.ground import Ground
from gossip_player.coverage.cells.grid import Point


def waypoints(grid: Ground, route: list[int], spacing: float, radius: float) -> list[Point]:
    """Points of a route at most `spacing` apart, with room for the robot on every leg."""
    points = [grid.centre(route[0])]
    for point in map(grid.centre, route[1:]):
        points += [*grid.detour(points[-1], point), point]
    chosen, last = [], 0
    while last < len(points) - 1:
        reach = last + 1
        while (
            reach + 1 < len(points)
            and math.dist(points[last], points[reach + 1]) <= spacing
            and grid.is_clear(points[last], points[reach + 1], radius)
        ):
            reach += 1
        chosen.append(points[reach])
        last = reach
    return chosen or points
