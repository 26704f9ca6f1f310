"""What planning hands to the rest of a control step."""

from typing import NamedTuple

from coverage_control.arrays import Floats, Mask, Points
from coverage_control.planning.navigation.borders import Line


class Hindrance(NamedTuple):
    """What keeps one robot from driving on to its goal.

    Attributes:
        waits_for: The names of the teammates that hold it up.
        yields_to: The names of the teammates for which it has left its own route.
        has_far_to_go: Whether it is still far from a goal that it should be able to reach. If
            such a robot stands still, it is stuck, and not settled.
        border: The border at which its route was cut short, if any.
    """

    waits_for: tuple[str, ...] = ()
    yields_to: tuple[str, ...] = ()
    has_far_to_go: bool = False
    border: Line | None = None


class Decision(NamedTuple):
    """What some robots wish to do, before their speed limits and the safety filter apply.

    Each field has one entry for each robot. The last five may be left out.

    Attributes:
        goal: Where the robot should end up, in the world frame.
        target: The point of its free cell that it drives at now, in the world frame.
        command: (v, omega) for a differential drive, and (vx, vy) in the world frame for a
            holonomic robot.
        turn_distance: The distance to the point that the robot turns toward. The direction of
            that point means little when this is near zero.
        arrived: Whether it is near its target, or is pressed against something and has neither
            driving nor turning left to do.
        busy: Whether it has unfinished work, such as giving way. A busy robot is not settled,
            even if it stands still.
        notes: What it tells its neighbors.
        purposes: Why it is moving, in words for its status.
        hindrances: What keeps it from its goal.
        heading: Where it faces once it is there, or NaN.
    """

    goal: Points
    target: Points
    command: Floats
    turn_distance: Floats
    arrived: Mask
    busy: Mask | None = None
    notes: tuple[bytes, ...] = ()
    purposes: tuple[str, ...] = ()
    hindrances: tuple[Hindrance, ...] = ()
    heading: Floats | None = None
