"""Laws that answer for a whole team at once."""

from typing import ClassVar, NamedTuple, cast

from coverage_control.planning.laws.seen import SeenBy
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.plugins.law import Law, Seen
from coverage_control.scenario.model import Scenario


class Ambition(NamedTuple):
    """How a law leaves a poor optimum.

    It tries `moves` for each robot, and relocates for a `saving` of that share of the cost: among
    walls, or `anywhere`. In an empty convex room it `nudges` robots off an unstable rest.
    """

    saving: float = 0.05
    moves: int = 10
    anywhere: bool = False
    nudges: bool = True


class BatchLaw(Law):
    """A built-in law on arrays. A user's subclass of one is run robot by robot, through `goal`."""

    ambition: ClassVar[Ambition | None] = None

    def prepare(self, scenario: Scenario) -> None:
        """Take what the law needs of the scenario, before its first step."""

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`."""
        raise NotImplementedError

    def goal(self, seen: Seen) -> tuple[float, float]:
        """Return one robot's goal."""
        own = cast(SeenBy, seen)
        return own.pick(self.goals(own.shares, own.time))
