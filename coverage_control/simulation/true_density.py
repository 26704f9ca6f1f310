"""The density by which a run is scored, at any time of that run."""

from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter

from coverage_control.geometry.density import Density, density_at
from coverage_control.scenario.model import Scenario
from coverage_control.scenario.zones import orders_at, with_zones
from coverage_control.simulation.density_changes import DensityChange


class TrueDensity:
    """The scenario's density or what has replaced it, plus the weighted zones of its orders.

    Args:
        changes: The grids and clicks that replaced the density, in order. More may be appended.
    """

    def __init__(self, scenario: Scenario, changes: Sequence[DensityChange] = ()) -> None:
        self._scenario = scenario
        self._changes = changes
        self._zone_orders = [order for order in scenario.orders if order.zone]
        self._made_of: object = None
        self._density = scenario.density

    def at(self, time: float) -> Density:
        """Return the density at a time. It is the same object for as long as nothing changes.

        That matters, because the first integral over a new grid or zone is slow.
        """
        scenario = self._scenario
        count = bisect_right(self._changes, time + 1e-6, key=attrgetter("time"))
        zones = [order for order in orders_at(self._zone_orders, time) if order.weight]
        if (count, zones) != self._made_of:
            self._made_of = (count, zones)
            bare = self._changes[count - 1].density(scenario) if count else scenario.density
            self._density = with_zones(bare, zones, scenario.workspace.boundary)
        return density_at(self._density, time)
