"""The `active` law, which is the default: the paper's move-to-constrained-active-centroid law."""

from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.partition.interface import Goals, Shares


class Active(BatchLaw):
    """Drive to the centroid of the sensor cell, or of the body cell if the first is empty (32).

    A robot with no share thus moves away from its neighbors, and does not stand in their way.
    """

    ambition = Ambition()

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the centroids."""
        return shares.centroids()
