"""The pose monitor's check of a robot's scans against a map.

The safety argument assumes that the pose is within its error bounds. Scans can show that it is
not, even if the error built up too slowly for motion_check.py to notice. They can also confirm a
pose that is in doubt, so that the robot goes on without the operator. map_match.py judges one scan,
and this module acts only when several in a row agree.
"""

import math

from coverage_control.geometry.floor.model import Occupancy
from coverage_control.safety.lidar.scan import Scan
from coverage_control.safety.pose.map_match import Comparison, Match
from coverage_control.scenario.model import Pose

OFF_MAP = "its lidar sees through the map's walls, so its pose is wrong. Set it, or move the robot"
BLIND = "its lidar returns nothing where the map has walls. Uncover it, or set the robot's pose"

_PERIOD = 0.35
"""Seconds between the scans that are compared. One comparison can take tens of milliseconds."""

_SCANS_IN_A_ROW = 3
"""How many scans must agree before anything follows. A single one may be bent by a fast turn."""

_FAULTS = {Match.WRONG: OFF_MAP, Match.BLIND: BLIND}


class ScanCheck:
    """What one robot's recent scans say of its pose. With no map as `grid`, they say nothing.

    Attributes:
        fault: `OFF_MAP` or `BLIND` while the scans speak against the pose, and otherwise `None`.
    """

    def __init__(self, grid: Occupancy | None) -> None:
        self.fault: str | None = None
        self._grid = grid
        self._last_scan: Scan | None = None
        self._compared_at = -math.inf
        self._last_verdict: str | None = None
        self._verdicts_in_a_row = 0
        self._confirmations_in_a_row = 0

    @property
    def confirm(self) -> bool:
        """Whether the last few scans each matched the map at the pose, and nowhere else."""
        return self._confirmations_in_a_row >= _SCANS_IN_A_ROW

    def start_over(self) -> None:
        """Forget what the scans have said, because it was about another pose."""
        self.fault = None
        self._verdicts_in_a_row = 0
        self._confirmations_in_a_row = 0

    def compare(
        self, now: float, scan: Scan, error: float, heading_error: float
    ) -> Comparison | None:
        """Compare a scan with the map, and update `fault`.

        Args:
            now: The time.
            scan: The newest scan, placed in the world by the pose that is being judged.
            error: Metres by which that pose may be off and still be within its bounds.
            heading_error: Likewise, in radians.

        Returns:
            The comparison, or `None` if there is no map, the scan is not new, or it is too soon.
        """
        if self._grid is None or scan is self._last_scan or now - self._compared_at < _PERIOD:
            return None
        self._last_scan = scan
        self._compared_at = now
        comparison = Comparison(scan, self._grid, error, heading_error)
        verdict = _FAULTS.get(comparison.match)
        # Only scans that speak for the pose can clear it. Otherwise a teammate that blocks the
        # view of the walls would make a wrong pose look right.
        if verdict is None and self.fault == OFF_MAP and not comparison.fits():
            return comparison
        if verdict != self._last_verdict:
            self._last_verdict = verdict
            self._verdicts_in_a_row = 0
        self._verdicts_in_a_row += 1
        if self._verdicts_in_a_row >= _SCANS_IN_A_ROW:
            self.fault = verdict
        return comparison

    def weigh(self, comparison: Comparison, pose: Pose, rival: Pose | None) -> None:
        """Count a scan for or against a `pose` that is in doubt. The robot may be at `rival`."""
        if comparison.confirms(pose, rival):
            self._confirmations_in_a_row += 1
        else:
            self._confirmations_in_a_row = 0
