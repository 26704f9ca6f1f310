"""A robot's status, as far as its plan decides that. Agents and the batch path both use this."""

from coverage_control.arrays import Mask
from coverage_control.planning.navigation.steering import Decision
from coverage_control.status import MOVING, SETTLED, STUCK, WAITING, YIELDING, Status

_MOVING, _SETTLED = Status(MOVING), Status(SETTLED)


def statuses_of(decision: Decision, parked: Mask) -> list[Status]:
    """Return the status of each robot of a decision. Some have `parked` near their targets."""
    resting = decision.arrived | parked
    settled = resting if decision.busy is None else resting & ~decision.busy
    statuses = [_SETTLED if there else _MOVING for there in settled.tolist()]
    for index, purpose in enumerate(decision.purposes):
        if purpose:
            statuses[index] = Status(MOVING, purpose)
    for index, hindrance in enumerate(decision.hindrances):
        if hindrance.waits_for:
            statuses[index] = Status(WAITING, STUCK, hindrance.waits_for)
        elif hindrance.yields_to:
            statuses[index] = Status(MOVING, YIELDING, hindrance.yields_to)
        elif hindrance.is_short and resting[index]:
            statuses[index] = Status(WAITING, STUCK)
    return statuses
