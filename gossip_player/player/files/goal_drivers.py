"""The keys of Player's goal-following drivers, snd, nd and vfh, with upstream's defaults."""

import math
from collections.abc import Callable
from typing import NamedTuple

from gossip_player.player.files.sections import Section

AVOIDANCE_RADII = 3.2  # the paper's 0.7 m for a body of 0.22 m


class Steering(NamedTuple):
    radius: float
    min_gap: float
    avoid_distance: float
    max_speed: float
    max_turn_rate: float
    position_tolerance: float
    angle_tolerance: float


def _snd(section: Section, body_radius: float) -> Steering:
    radius = section.positive("robot_radius", 0.25, "l")
    return Steering(
        radius,
        section.positive("min_gap_width", 2 * radius, "l"),
        section.positive("obstacle_avoid_dist", 4 * radius, "l"),
        section.positive("max_speed", 0.5, "l"),
        # Upstream takes both angles' defaults as radians: no limit, and any heading.
        section.positive("max_turn_rate", 60, "a"),
        section.positive("goal_position_tol", radius / 2, "l"),
        section.positive("goal_angle_tol", 30, "a"),
    )


def _nd(section: Section, body_radius: float) -> Steering:
    radius = body_radius + abs(section.number("safety_dist", 0, "l"))
    speed, turn_rate = section.first_numbers("max_speed", "la", [0.3, math.radians(45)])
    near, aligned = section.first_numbers("goal_tol", "la", [0.5, math.radians(10)])
    avoid = section.positive("avoid_dist", 0.5, "l")
    return Steering(radius, 2 * radius, avoid, abs(speed), abs(turn_rate), near, aligned)


def _vfh(section: Section, body_radius: float) -> Steering:
    margin = abs(section.number("safety_dist_0ms", 0.1, "l"))
    return Steering(
        body_radius,
        2 * body_radius + margin,
        max(AVOIDANCE_RADII * body_radius, margin),
        section.positive("max_speed", 0.2, "l"),
        section.positive("max_turnrate_0ms", math.radians(40), "a"),
        section.positive("distance_epsilon", 0.5, "l"),
        section.positive("angle_epsilon", math.radians(10), "a"),
    )


READERS: dict[str, Callable[[Section, float], Steering]] = {"snd": _snd, "nd": _nd, "vfh": _vfh}
# What tunes upstream's own method.
TUNING_KEYS = {
    "snd": (),
    "nd": (
        *("min_speed", "rotate_stuck_time", "translate_stuck_time", "translate_stuck_dist"),
        *("translate_stuck_angle", "wait_on_stall", "laser_buffer", "sonar_buffer"),
        "sonar_bad_transducers",
    ),
    "vfh": (
        *("synchronous", "cell_size", "window_diameter", "sector_angle", "safety_dist_1ms"),
        *("max_speed_narrow_opening", "max_speed_wide_opening", "max_acceleration"),
        *("min_turnrate", "max_turnrate_1ms", "min_turn_radius_safety_factor"),
        *("free_space_cutoff_0ms", "free_space_cutoff_1ms", "obs_cutoff_0ms", "obs_cutoff_1ms"),
        *("weight_desired_dir", "weight_current_dir"),
        *("escape_speed", "escape_time", "escape_max_turnrate"),
    ),
}
