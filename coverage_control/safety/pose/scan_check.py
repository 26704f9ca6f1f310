"""What a robot's scans, several in a row, say of its pose on a map."""

import math

from coverage_control.geometry.floor.model import Occupancy
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.map_match import Comparison, Match
from coverage_control.scenario.model import Pose

OFF_MAP = "its lidar sees through the map's walls, so its pose is wrong. Set it, or move the robot"
BLIND = "its lidar returns nothing where the map has walls. Uncover it, or set the robot's pose"

_PERIOD = 0.35
"""Seconds between the scans that are held against the map. A search takes tens of milliseconds."""

_IN_A_ROW = 3
"""Scans that must agree before anything follows from them. One may have been bent by a turn."""

_FAULTS = {Match.WRONG: OFF_MAP, Match.BLIND: BLIND}


class ScanCheck:
    """Keeps the `fault` that the scans show, and whether they `confirm` a pose that is in doubt."""

    def __init__(self, grid: Occupancy | None) -> None:
        self.fault: str | None = None
        self._grid = grid
        self._scan: Scan | None = None
        self._looked_at = -math.inf
        self._proposed: str | None = None
        self._votes = 0
        self._confirmations = 0

    @property
    def confirm(self) -> bool:
        """Whether the last few scans each matched the map at the pose, and nowhere else."""
        return self._confirmations >= _IN_A_ROW

    def start_over(self) -> None:
        """Forget what the scans said, since the pose is another one now."""
        self.fault = None
        self._votes = self._confirmations = 0

    def compare(
        self, now: float, scan: Scan, error: float, heading_error: float
    ) -> Comparison | None:
        """Judge a scan, and return how it compares, unless it is too soon for another."""
        if self._grid is None or scan is self._scan or now - self._looked_at < _PERIOD:
            return None
        self._scan = scan
        self._looked_at = now
        comparison = Comparison(scan, self._grid, error, heading_error)
        proposed = _FAULTS.get(comparison.match)
        if proposed is None and self.fault == OFF_MAP and not comparison.fits():
            return comparison  # A blocked view does not make a wrong pose right.
        self._votes = self._votes + 1 if proposed == self._proposed else 1
        self._proposed = proposed
        if self._votes >= _IN_A_ROW:
            self.fault = proposed
        return comparison

    def weigh(self, comparison: Comparison, pose: Pose, rival: Pose | None) -> None:
        """Count a scan for or against a `pose` that is in doubt. The robot may be at `rival`."""
        self._confirmations = self._confirmations + 1 if comparison.confirms(pose, rival) else 0
