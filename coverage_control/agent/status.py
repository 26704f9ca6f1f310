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


@dataclass(frozen=True)
class Status:
    """A robot's state, with the reason when it waits or has stopped.

    `SETTLED` means near its target or pressed against a neighbor or a wall. `silent` names the
    neighbors whose share it has taken over, and `problems` what it has lately refused. A
    robot that is not `covering` cannot move, and has left its share to the others.
    """

    state: str
    reason: str = ""
    waiting_for: tuple[str, ...] = ()
    silent: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    covering: bool = True
