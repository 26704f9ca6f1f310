"""The `constrained` law."""

from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.partition.interface import Goals, Shares


class Constrained(BatchLaw):
    """Make for the sensor cell's centroid, and stay put if that cell is empty."""

    ambition = Ambition(nudges=False)

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`."""
        return shares.centroids(active=False)
