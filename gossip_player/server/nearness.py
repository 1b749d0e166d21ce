"""Smooth Nearness-Diagram navigation (Durham and Bullo, 2008), in the robot's own frame.

Bearings rise anticlockwise. A beam that hit nothing has an infinite range.
"""

import math

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.jit import compiled

# What is already behind the robot may slow it only this much, or it could never leave a wall.
MAX_THREAT_BEHIND = 0.75


@compiled
def steer(
    bearings: Floats, ranges: Floats, goal_bearing: float, goal_distance: float,
    radius: float, min_gap: float, safety: float,
) -> tuple[float, float]:  # fmt: skip
    """The shares of full speed and of full turn rate to drive at."""
    # Things beyond the goal must not push the robot off it.
    safety = min(safety, goal_distance)
    heading = goal_bearing
    if _way_is_blocked(bearings, ranges, goal_bearing, goal_distance, radius):
        heading = valley_heading(bearings, ranges, goal_bearing, radius + safety, min_gap)
    deflection, threat = deflect(bearings, ranges, heading, radius, safety)
    course = _wrap(heading - deflection)
    speed = max(0.0, 1 - abs(course) / (math.pi / 4)) * (1 - threat)
    return speed, min(1.0, max(-1.0, course / (math.pi / 2)))


@compiled
def _wrap(angle: float) -> float:
    return (angle + math.pi) % math.tau - math.pi


@compiled
def _way_is_blocked(
    bearings: Floats, ranges: Floats, bearing: float, distance: float, radius: float
) -> bool:
    for beam in range(len(ranges)):
        if ranges[beam] < distance + radius:
            off = bearings[beam] - bearing
            ahead, aside = ranges[beam] * math.cos(off), ranges[beam] * math.sin(off)
            if 0 < ahead < distance and abs(aside) < radius:
                return True
    return False


@compiled
def valley_heading(
    bearings: Floats, ranges: Floats, goal_bearing: float, berth: float, min_gap: float
) -> float:
    """The way into the navigable valley whose rising gap is nearest the goal's bearing."""
    # A gap is a jump in range. It stands on the nearer beam and opens towards the further one.
    edges, opens = np.empty(len(ranges), np.int64), np.empty(len(ranges), np.int64)
    gaps = 0
    for beam in range(len(ranges) - 1):
        jump = ranges[beam + 1] - ranges[beam]
        if abs(jump) > min_gap:
            edges[gaps], opens[gaps] = (beam, 1) if jump > 0 else (beam + 1, -1)
            gaps += 1
    heading, nearest = goal_bearing, math.inf
    for gap in range(gaps):
        edge, side = edges[gap], opens[gap]
        off_goal = abs(_wrap(bearings[edge] - goal_bearing))
        if off_goal >= nearest or _opening(bearings, ranges, edge, side) < min_gap:
            continue
        # The valley runs to the next gap, or to the end of the scan.
        end_of_scan = len(ranges) - 1 if side > 0 else 0
        other = edges[gap + side] if 0 <= gap + side < gaps else end_of_scan
        to_middle = abs(bearings[other] - bearings[edge]) / 2
        to_safety = math.asin(min(1.0, berth / ranges[edge]))
        heading, nearest = bearings[edge] + side * min(to_middle, to_safety), off_goal
    return heading


@compiled
def _opening(bearings: Floats, ranges: Floats, edge: int, side: int) -> float:
    """How far it is from a gap's edge to the nearest obstacle on its open side."""
    squared = math.inf
    beam = edge + side
    while 0 <= beam < len(ranges) and abs(bearings[beam] - bearings[edge]) < math.pi / 2:
        if ranges[beam] < math.inf:
            across = 2 * ranges[beam] * ranges[edge] * math.cos(bearings[beam] - bearings[edge])
            squared = min(squared, ranges[beam] ** 2 + ranges[edge] ** 2 - across)
        beam += side
    return math.sqrt(max(squared, 0.0))


@compiled
def deflect(
    bearings: Floats, ranges: Floats, heading: float, radius: float, safety: float
) -> tuple[float, float]:
    """The threat-weighted mean of every near point's deflection, and the worst threat."""
    weighted = total = worst = 0.0
    for beam in range(len(ranges)):
        threat = min(1.0, (safety + radius - ranges[beam]) / safety)
        if threat > 0:
            weighted += threat**3 * _wrap(heading - bearings[beam] - math.pi)
            total += threat**2
            behind = abs(bearings[beam]) > math.pi / 2
            worst = max(worst, min(threat, MAX_THREAT_BEHIND) if behind else threat)
    return weighted / total if total else 0.0, worst
