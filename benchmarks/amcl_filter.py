"""Nav2's particle filter, from the `amcl` package, and a lidar that sweeps.

The package is under the GPL, and serves tests and benchmarks only. It has the beam model alone.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import amcl
import numpy as np

from coverage_control.arrays import Floats
from coverage_control.ros.io.poses import compose, inverse
from coverage_control.scenario.maps.occupancy import read_occupancy
from coverage_control.scenario.model import Pose, Scenario
from coverage_control.scenario.validation.problems import Problems
from coverage_control.simulation import lidar

NAV2_DEFAULTS = {
    **{f"alpha{number}": 0.2 for number in range(1, 6)},
    **{"z_hit": 0.5, "z_short": 0.05, "z_max": 0.05, "z_rand": 0.5, "sigma_hit": 0.2},
    **{"lambda_short": 0.1, "max_beams": 60, "min_particles": 500, "max_particles": 2000},
    **{"update_min_d": 0.25, "update_min_a": 0.2, "transform_tolerance": 1.0},
}
RANGE_NOISE = 0.015
"""Metres of standard deviation in a range."""


class Filter:
    """One robot's AMCL, from a map file and `nav2_amcl`'s parameters. `correction` is map to odom.

    As Nav2 does, it ignores the map's yaw, starts with no spread, and looks only after a move.
    """

    def __init__(self, map_file: Path, parameters: Mapping[str, Any]) -> None:
        self.parameters = values = {**NAV2_DEFAULTS, **parameters}
        motion = amcl.MotionParameters(*(values[f"alpha{number}"] for number in range(1, 6)))
        weights = ("z_hit", "z_short", "z_max", "z_rand", "sigma_hit", "lambda_short")
        laser = amcl.LaserParameters(*(values[key] for key in weights), 0.0, values["max_beams"])
        counts = values["min_particles"], values["max_particles"]
        self._amcl = amcl.AMCL(*counts, 0.0, 0.0, motion, laser, "differential")
        pixels = read_occupancy(map_file, Problems())
        grid = amcl.OccupancyGrid(*pixels.free.shape[::-1], pixels.resolution, *pixels.origin[:2])
        grid.data = np.select([pixels.free, pixels.unknown], [0, -1], 100).ravel().tolist()
        self._amcl.set_map(grid)
        start = (values[f"initial_pose.{axis}"] for axis in ("x", "y", "yaw"))
        self._amcl.set_initial_pose(amcl.Vector3D(*start), amcl.Matrix3D())
        self._looked_from: Pose | None = None
        self.correction: Pose | None = None

    @property
    def mean(self) -> Pose:
        """The pose at the last update."""
        mean = self._amcl.get_pose_mean()
        return mean.x, mean.y, mean.theta

    @property
    def covariance(self) -> list[list[float]]:
        """The covariance of x, y and heading at the last update."""
        matrix = self._amcl.get_pose_covariance()
        return [[matrix.get(row, column) for column in range(3)] for row in range(3)]

    def force_update(self) -> None:
        """Look at the next scan, whether or not the robot has moved."""
        self._looked_from = None

    def see(self, ranges: Floats, range_max: float, mounting: Pose, odometry: Pose) -> bool:
        """Take a full turn of ranges from the lidar's x axis, stamped at this odometry.

        Return whether the filter has been updated.
        """
        if (last := self._looked_from) is not None:
            moved = max(abs(odometry[0] - last[0]), abs(odometry[1] - last[1]))
            turned = abs(math.remainder(odometry[2] - last[2], math.tau))
            if (
                moved <= self.parameters["update_min_d"]
                and turned <= self.parameters["update_min_a"]
            ):
                return False
        self._looked_from = odometry
        bearings = mounting[2] + np.arange(len(ranges)) * math.tau / len(ranges)
        ranges = np.where((ranges > 0) & (ranges < range_max), ranges, range_max)
        scan = amcl.create_laser_scan_from_list(np.c_[ranges, bearings].tolist(), range_max)
        self._amcl.set_laser_pose(amcl.Vector3D(mounting[0], mounting[1], 0.0))
        self._amcl.update(scan, amcl.Vector3D(*odometry))
        self.correction = compose(self.mean, inverse(odometry))
        return True


class SweepingLidar:
    """Measures a sector at each step, so that a scan is bent by the robot's motion during it."""

    def __init__(self, world: Scenario, row: int, chance: np.random.Generator) -> None:
        self._world, self._row, self._chance = world, row, chance
        self._steps = round(world.control.rate / world.robots[row].lidar.rate)
        self._sectors: list[Floats] = []
        self._order = -1 if world.robots[row].lidar.reversed else 1
        self._began = 0.0
        # The TurtleBot 4's driver reverses the beams, but still stamps the start of the sweep.
        self._stamps_start = self._order > 0 or world.robots[row].model == "turtlebot4"

    def step(self, now: float, poses: Floats) -> tuple[float, Floats] | None:
        """Return the driver's stamp and the ranges, when a turn is complete."""
        self._began = self._began if self._sectors else now
        whole = lidar.scan(self._world, poses, self._row)
        self._sectors.append(np.array_split(whole, self._steps)[:: self._order][len(self._sectors)])
        if len(self._sectors) < self._steps:
            return None
        ranges, self._sectors = np.concatenate(self._sectors[:: self._order]), []
        stamp = self._began if self._stamps_start else now
        return stamp, ranges + self._chance.normal(0, RANGE_NOISE, len(ranges))
