"""The `constrained` law: the paper's move-to-constrained-centroid law (24)."""

from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.partition.interface import Goals, Shares


class Constrained(BatchLaw):
    """Drive to the centroid of the sensor cell, and stand still if that cell is empty.

    The constraint in the name is the free cell. The navigator applies it, as for every safe law.
    """

    ambition = Ambition(nudges=False)

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the centroids."""
        return shares.centroids(active=False)
