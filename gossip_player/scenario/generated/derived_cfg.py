"""A .cfg for a derived world: one port, with the user's amcl and goal drivers where they fit."""

import math
from typing import NamedTuple

from gossip_player.base.pose import Pose
from gossip_player.player.files.goal_drivers import AVOIDANCE_RADII, READERS, TUNING_KEYS
from gossip_player.player.files.sections import Section
from gossip_player.player.files.text import keys_of, text_of
from gossip_player.scenario.generated.derived_world import Member
from gossip_player.scenario.generated.templates import FILTERS, PLANNERS, Build

WIRING_KEYS = ("provides", "requires", "plugin")
AMCL_KEYS = (
    *("name", "update_thresh", "pf_min_samples", "pf_max_samples", "pf_err", "pf_z"),
    *("odom_drift[0]", "odom_drift[1]", "odom_drift[2]"),
    *("laser_max_beams", "laser_range_var", "laser_range_bad"),
)
TURN_PER_METRE = math.radians(100)  # the paper's 40 degrees a second at 0.4 m/s


class Drivers(NamedTuple):
    """The user's sections for one robot, or sections in their place."""

    goal: Section
    amcl: Section | None
    mapfile: Section | None


def new_snd(file: Section, speed: float, turn_rate: float | None = None) -> Section:
    snd = file.sibling("driver")
    snd.put_texts("name", "snd")
    snd.put_numbers("max_speed", "l", speed)
    snd.put_numbers("max_turn_rate", "a", turn_rate or TURN_PER_METRE * max(speed, 0.4))
    return snd


def cfg_text(stem: str, team: list[Member], drivers: list[Drivers], build: Build) -> str:
    units = drivers[0].goal.units
    settings = drivers[0].goal.sibling("file")
    settings.put_texts("unit_length", units.length)
    settings.put_texts("unit_angle", units.angle)
    lines = [
        "# For Player 3.1 with Stage 4.3, and for `gossip-player serve`.",
        *keys_of(settings),
        'driver( name "stage" plugin "stageplugin" provides ["simulation:0"]',
        f'  worldfile "{stem}.world" usegui 1 )',
    ]
    maps: list[Section] = []
    for n, (member, own) in enumerate(zip(team, drivers, strict=True)):
        lines += [
            f'\ndriver( name "stage" provides ["position2d:{n}"] model "{member.name}" )',
            f'driver( name "stage" provides ["ranger:{n}"] model "{member.laser_name}" )',
            f'driver( name "rangertolaser" provides ["laser:{n}"] requires ["ranger:{n}"] )',
        ]
        if own.amcl is not None and own.mapfile is not None:
            if own.mapfile not in maps:
                maps.append(own.mapfile)
                lines.append(text_of(_wired(own.mapfile, [f"map:{len(maps) - 1}"], [])))
            lines.append(text_of(_amcl(own.amcl, n, maps.index(own.mapfile), member.pose)))
        lines.append(text_of(_goal_driver(own.goal, n, member, build)))
    return "\n".join([*lines, ""])


def _wired(section: Section, provides: list[str], requires: list[str]) -> Section:
    wired = section.copy()
    wired.children = []
    for key in WIRING_KEYS:
        wired.entries.pop(key, None)
    wired.put_texts("provides", *provides)
    if requires:
        wired.put_texts("requires", *requires)
    return wired


def _amcl(section: Section, n: int, map_index: int, start: Pose) -> Section:
    amcl = section.copy()
    amcl.entries = {key: entry for key, entry in amcl.entries.items() if key in AMCL_KEYS}
    amcl.put_numbers("init_pose", "lla", round(start.x, 6), round(start.y, 6), start.yaw)
    amcl.put_numbers("init_pose_var", "lla", 0.3, 0.3, math.radians(12))
    for key, units, values in (
        ("laser_max_beams", "n", [50.0]),
        ("update_thresh", "la", [0.02, math.radians(2)]),
        ("pf_max_samples", "n", [2000.0]),
    ):
        if key not in amcl.entries:
            amcl.put_numbers(key, units, *values)
    needs = [f"odometry:::position2d:{n}", f"laser:{n}", f"laser:::map:{map_index}"]
    return _wired(amcl, [f"localize:{n}", f"position2d:{FILTERS + n}"], needs)


def _goal_driver(section: Section, n: int, member: Member, build: Build) -> Section:
    driver, name, radius = section.copy(), section.text("name").lower(), member.model.radius
    READERS[name](driver, radius)
    for key in ("name", *TUNING_KEYS[name]):
        driver.texts(key)
    driver.finish(cosmetic=[*WIRING_KEYS, "alwayson"])
    # A waypoint must be reached more nearly than a cell, and has no heading to turn to.
    if name == "snd":
        driver.put_numbers("goal_position_tol", "l", build.arrival)
        driver.put_numbers("goal_angle_tol", "a", math.tau)
        if "robot_radius" not in driver.entries:
            driver.put_numbers("robot_radius", "l", math.ceil(100 * radius) / 100)
        if "obstacle_avoid_dist" not in driver.entries:
            driver.put_numbers("obstacle_avoid_dist", "l", round(AVOIDANCE_RADII * radius, 2))
    else:
        driver.put_numbers("distance_epsilon", "l", build.arrival)
        driver.put_numbers("angle_epsilon", "a", math.tau)
    driver.put_texts("name", name)
    driver.put_texts("alwayson", "1")  # upstream's drivers do not survive being closed
    pose, wheels = f"position2d:{FILTERS + n if member.on_amcl else n}", f"position2d:{n}"
    positions = [wheels] if name == "vfh" else [f"input:::{pose}", f"output:::{wheels}"]
    return _wired(driver, [f"position2d:{PLANNERS + n}"], [*positions, f"laser:{n}"])
