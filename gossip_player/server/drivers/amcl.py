"""The `amcl` driver. It sees odometry, scans and the map, and never the true pose."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gossip_player.base.arrays import Floats
from gossip_player.base.pose import ORIGIN, Pose
from gossip_player.player.files.cfg import DriverEntry
from gossip_player.player.files.sections import Section
from gossip_player.player.wire import messages as m
from gossip_player.player.wire.messages import Interface
from gossip_player.server.devices import Device, Laser, Map, Position, Unsupported, is_sane
from gossip_player.server.particle_filter import LikelihoodField, ParticleFilter, Sampling
from gossip_player.server.wiring import Wiring, provided

MAX_PARTICLES = 1_000_000
MAX_HYPOTHESES = 10
DEFAULT_DRIFT = ([0.2, 0.0, 0.0], [0.0, 0.2, 0.0], [0.2, 0.0, 0.2])


def build(entry: DriverEntry, wiring: Wiring) -> None:
    odometry = wiring.require(entry, Position, key="odometry")
    laser, world_map = wiring.require(entry, Laser), wiring.require(entry, Map, key="laser")
    particles = _particle_filter(entry.section, world_map, wiring.new_rng())
    estimate = Estimate(entry.section, particles, odometry, laser)
    wiring.devices.append(estimate)  # it runs even where only `localize` is provided
    for link in provided(entry, "localize", "position2d"):
        device = estimate if link.device.interface == "position2d" else Localize(estimate)
        wiring.provide(entry, link, device)
    entry.section.flag("enable_gui", False)
    entry.section.flag("odom_init", True)
    for key in ("laser_pose", "laser_range_max"):
        if entry.section.texts(key):
            text = f"{key} has no effect, as upstream: amcl asks the laser"
            entry.section.leniency.warn(entry.section.place_of(key), text)


def _particle_filter(section: Section, world_map: Map, rng: np.random.Generator) -> ParticleFilter:
    most = section.count("pf_max_samples", 10_000, MAX_PARTICLES)
    least = min(section.count("pf_min_samples", 100, MAX_PARTICLES), most)
    sampling = Sampling(least, most, section.positive("pf_err", 0.01), section.positive("pf_z", 3))
    drift = [section.first_numbers(f"odom_drift[{n}]", "nnn", DEFAULT_DRIFT[n]) for n in range(3)]
    outliers = section.positive("laser_range_bad", 0.1)
    if outliers >= 1:
        section.allow("laser_range_bad", "laser_range_bad must be below 1", "0.1 is used")
        outliers = 0.1
    field = LikelihoodField(
        world_map.cells == 1,
        world_map.resolution,
        world_map.origin,
        section.positive("laser_range_var", 0.1, "l"),
        outliers,
    )
    return ParticleFilter(field, sampling, np.abs(np.array(drift, float)), rng)


class Estimate(Position):
    """The heaviest hypothesis, carried forward by odometry between updates."""

    def __init__(
        self, section: Section, particles: ParticleFilter, odometry: Position, laser: Laser
    ):
        super().__init__(odometry, laser)
        self.filter, self._odometry, self._laser = particles, odometry, laser
        self.pose = self._first_guess = Pose(*section.first_numbers("init_pose", "lla", [0, 0, 0]))
        # Despite its name, upstream takes this key as standard deviations.
        self._first_spread = section.first_numbers("init_pose_var", "lla", [1, 1, math.tau])
        thresholds = section.first_numbers("update_thresh", "la", [0.2, math.pi / 6])
        self._min_shift, self._min_turn = thresholds
        self.radius = odometry.radius
        bearings, self._max_range, sources = laser.sweep
        beams = min(section.count("laser_max_beams", 6, 100_000), len(bearings))
        self._beams = np.linspace(0, len(bearings) - 1, beams).round().astype(int)
        angles, sources = bearings[self._beams], sources[self._beams]
        self._directions = np.column_stack([np.cos(angles), np.sin(angles)])
        self._sources = np.column_stack([sources.real, sources.imag])
        self.hypotheses = np.empty((0, 10))
        self._best, self._odometry_then, self._started = self.pose, ORIGIN, False

    def start(self) -> None:
        # Unlike upstream, a client that comes back finds the robot where it left it.
        if not self._started:
            self.restart(self._first_guess, np.diag(np.square(self._first_spread)))

    def restart(self, mean: Pose, covariance: Floats) -> None:
        self._started = True
        self.filter.scatter(mean, covariance)
        self._correct()
        self.pose = self._best

    def sense(self) -> None:
        self.pose = self._best.then(self._odometry_then.step_to(self._odometry.pose))
        self.velocity, self.stalled = self._odometry.velocity, self._odometry.stalled

    def think(self) -> None:
        step = self._odometry_then.step_to(self._odometry.pose)
        if max(abs(step.x), abs(step.y)) > self._min_shift or abs(step.yaw) > self._min_turn:
            self.filter.move(step)
            self._correct()

    def _correct(self) -> None:
        ranges = self._laser.ranges()[self._beams]
        ends = self._directions * ranges[:, None] + self._sources
        self.filter.observe(ends[ranges < self._max_range])
        self.hypotheses = self.filter.hypotheses()[:MAX_HYPOTHESES]
        self._best = Pose(*self.hypotheses[0, :3].tolist())
        self._odometry_then = self._odometry.pose

    def request(self, subtype: int, body: Any) -> m.Body | None:
        if subtype != m.POSITION_GEOM:
            raise Unsupported
        return self._odometry.request(subtype, body)


class Localize(Device):
    INTERFACE = Interface.LOCALIZE

    def __init__(self, estimate: Estimate) -> None:
        super().__init__(estimate)
        self._estimate = estimate

    def data(self) -> Sequence[tuple[int, m.Body]]:
        return [(m.HYPOTHESES, m.Hypotheses(0, 0.0, self._estimate.hypotheses))]

    def request(self, subtype: int, body: Any) -> m.Body | None:
        if isinstance(body, m.PoseGuess) and is_sane(body):
            xx, yy, aa, xy, ya, xa = body.covariance
            covariance = np.array([[xx, xy, xa], [xy, yy, ya], [xa, ya, aa]])
            self._estimate.restart(Pose(*body.pose), covariance)
            return None
        if subtype != m.GET_PARTICLES:
            raise Unsupported
        cloud, best = self._estimate.filter, self._estimate.hypotheses[0]
        rows = np.column_stack([cloud.particles, cloud.weights])[:100_000]  # one message's worth
        rows[:, 2] = (rows[:, 2] + math.pi) % math.tau - math.pi
        return m.Particles(tuple(best[:3]), best[3] + best[4], rows)
