"""Turns a decision into the status that a user sees: moving, waiting or settled.

Agents and the simulator's batch path both use this. They may replace the result with a status
that planning knows nothing of, such as a lost pose.
"""

from coverage_control.arrays import Mask
from coverage_control.planning.navigation.decision import Decision, Hindrance
from coverage_control.status import MOVING, SETTLED, STUCK, WAITING, YIELDING, Status

_MOVING = Status(MOVING)
_SETTLED = Status(SETTLED)


def statuses_of(decision: Decision, is_kept_still: Mask, is_turning: Mask) -> list[Status]:
    """Return the status of each robot of a decision.

    Args:
        is_kept_still: The robots that are kept at rest because they are close to their targets.
        is_turning: The robots that have yet to turn to the heading that their law wants.
    """
    resting = decision.arrived | is_kept_still
    settled = resting & ~(is_turning if decision.busy is None else is_turning | decision.busy)
    statuses = [_SETTLED if is_settled else _MOVING for is_settled in settled.tolist()]
    for index, purpose in enumerate(decision.purposes):
        if purpose:
            statuses[index] = Status(MOVING, purpose)
    for index, hindrance in enumerate(decision.hindrances):
        if (status := _hindered_status(hindrance, resting[index])) is not None:
            statuses[index] = status
    return statuses


def _hindered_status(hindrance: Hindrance, is_resting: bool) -> Status | None:
    """Return the status of a robot that is hindered, or `None` if it is not."""
    if hindrance.waits_for:
        return Status(WAITING, STUCK, hindrance.waits_for)
    if hindrance.yields_to:
        return Status(MOVING, YIELDING, hindrance.yields_to)
    if hindrance.has_far_to_go and is_resting:
        return Status(WAITING, STUCK)
    return None
