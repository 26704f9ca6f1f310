"""What a robot is doing, and why."""

from dataclasses import dataclass

MOVING = "moving"
SETTLED = "settled"
WAITING = "waiting"
STOPPED = "stopped"

STUCK = "for room to pass"
"""The reason of a robot that waits because teammates block its way."""

YIELDING = "to make way"
"""The reason of a robot that moves aside, or backs off, for a teammate."""

TO_CHARGER = "to a charger"
"""The reason of a robot that is moving, and has left its share to go and charge."""

CHARGING = "while it charges"
"""The reason of a robot that waits at a charger."""

BY_OPERATOR = "by the operator"
"""The reason of a robot that the operator has stopped. It is the one stop that is no fault."""

LAW_FAILED = "its law failed: "
"""How the reason begins of a robot whose law has raised. Only a restart brings that one back."""

PLANNER_FAILED = "its planner failed: "
"""The same for an exception in any other part of its planner."""

CLOSED = "the ground beyond ({:.1f}, {:.1f}) is closed, since {} may stand there unheard"
"""The reason of a robot that has settled at its border with a teammate that it has lost."""


@dataclass(frozen=True)
class Status:
    """A robot's state, with the reason when it waits or has stopped.

    `SETTLED` means near its target or pressed against a neighbor or a wall. `silent` names the
    neighbors whose share it has taken over, and `problems` what it has lately refused. A
    robot that is not `covering` cannot move, and has left its share to the others. `lost` names
    the teammates that are out of radio range, and whose side of a border is closed to it. `weight`
    is the power weight that its law has set, if any, and -inf if that has given up its share.
    `charge` is its battery's, from 0 to 1, if it has one.
    """

    state: str
    reason: str = ""
    waiting_for: tuple[str, ...] = ()
    silent: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    covering: bool = True
    lost: tuple[str, ...] = ()
    weight: float | None = None
    charge: float | None = None
