"""The `active` law, which is the default."""

from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.partition.interface import Goals, Shares


class Active(BatchLaw):
    """Make for the sensor cell's centroid, or the body cell's if that is empty (32)."""

    ambition = Ambition()

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`."""
        return shares.centroids()
