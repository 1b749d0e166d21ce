"""What a user's .cfg and world already give each robot."""

import math
from dataclasses import dataclass

from gossip_player.base.pose import ORIGIN
from gossip_player.player.files.cfg import DeviceName, DriverEntry, Link
from gossip_player.player.files.claims import Claims, is_scanner
from gossip_player.player.files.goal_drivers import READERS
from gossip_player.player.files.world import Model, World

# The least that a laser needs for a robot to steer by it.
LEAST_BEAMS, LEAST_FOV, LEAST_RANGE = 30, math.radians(170), 2.0
MOST_TURNED = math.radians(10)


@dataclass
class Found:
    model: Model
    served: bool = False  # whether the .cfg has a position2d for it
    goal_driver: DriverEntry | None = None
    amcl: DriverEntry | None = None
    mapfile: DriverEntry | None = None  # amcl's


def survey(world: World, drivers: list[DriverEntry]) -> list[Found]:
    """Every position model on the floor, those that the .cfg serves first."""
    robots = {top: Found(top) for top in world.models if top.drive is not None}
    wheels: dict[DeviceName, Found] = {}
    claims = Claims(world)
    for entry in (entry for entry in drivers if entry.name == "stage"):
        for link in entry.provides:
            drives = link.device.interface == "position2d"
            if drives and (found := robots.get(claims.claim(entry, link).model)):
                found.served, wheels[link.device.seen_from()] = True, found
    providers = {link.device.seen_from(): entry for entry in drivers for link in entry.provides}

    def robot_of(links: list[Link]) -> Found | None:
        return wheels.get(links[0].device.seen_from()) if links else None

    for entry in (entry for entry in drivers if entry.name == "amcl"):
        if found := robot_of(entry.required("position2d", "odometry")):
            maps = (providers.get(link.device.seen_from()) for link in entry.required("map"))
            found.amcl = entry
            found.mapfile = next((m for m in maps if m and m.name == "mapfile"), None)
    for name in READERS:  # snd first, as it is the one that our server has exactly
        for entry in (entry for entry in drivers if entry.name == name):
            if found := robot_of(entry.required("position2d", "" if name == "vfh" else "output")):
                found.goal_driver = found.goal_driver or entry
    return sorted(robots.values(), key=lambda found: not found.served)


def usable_laser(robot: Model, below: float) -> Model | None:
    """A ranger that scans what lies ahead, lower than a height."""
    for part, pose in robot.family(ORIGIN):
        if is_scanner(part):
            [sensor] = part.sensors
            ahead = abs(pose.then(part.origin).then(sensor.pose).yaw) <= MOST_TURNED
            wide = sensor.samples >= LEAST_BEAMS and sensor.fov >= LEAST_FOV
            far = sensor.max_range >= max(LEAST_RANGE, 4 * robot.radius)
            if ahead and wide and far and 0 <= part.z + sensor.z <= below:
                return part
    return None
