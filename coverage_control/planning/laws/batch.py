"""The base class of the built-in laws, which compute the goals of many robots at once on arrays."""

from typing import ClassVar, NamedTuple, cast

from coverage_control.planning.laws.seen import SeenByRobot, goal_under
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.plugins.law import Law, Seen
from coverage_control.scenario.model import Scenario


class Ambition(NamedTuple):
    """How hard the planner's later stages try to get a team out of a poor local optimum.

    Attributes:
        saving: The fraction of the cost that a relocation must save.
        moves: How many trial moves the search for a better placement makes, for each robot.
        anywhere: Whether robots also relocate in a convex, empty workspace, or only among walls.
        nudges: Whether a robot is nudged off an unstable equilibrium, such as a place in a straight
            row. That is done only in a convex, empty workspace, and not if `anywhere` is set.
    """

    saving: float = 0.05
    moves: int = 10
    anywhere: bool = False
    nudges: bool = True


class BatchLaw(Law):
    """A law that implements `goals`, for many robots, in place of `goal`.

    One instance serves all the robots of a planner. A user's subclass of a built-in law is run like
    any user's law: it has one instance for each robot, and is called through `goal`.

    Attributes:
        ambition: With `None`, robots under this law are neither relocated nor nudged.
    """

    ambition: ClassVar[Ambition | None] = None

    def prepare(self, scenario: Scenario) -> None:
        """Read what the law needs from the scenario. This is called once, before the first step."""

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of the robots in `shares.rows`, at `time` seconds into the run."""
        raise NotImplementedError

    def goal(self, seen: Seen) -> tuple[float, float]:
        """Return one robot's entry of `goals`."""
        return goal_under(self.goals, cast(SeenByRobot, seen))
