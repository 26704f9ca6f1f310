"""A wish: the motion that a planner asks the safety filter for."""

from typing import Any, NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Points

_LARGEST_RATE = 1e9
"""A wished speed or turn rate above this is garbage. Sums and squares below it stay finite."""


class Wish(NamedTuple):
    """How a planner would like each of some robots to move.

    Attributes:
        velocity: In m/s, in the robot's own frame: forward + 1j * left.
        turn: The turn rate, in rad/s.
        spot_turn: The turn rate to use instead if the robot may not drive at all.
    """

    velocity: Points
    turn: Floats
    spot_turn: Floats


def checked_wish(wish: Any, count: int) -> Wish:
    """Return a copy of a wish for `count` robots, with a stop wherever it is not sound numbers."""
    try:
        parts = np.array(wish, complex).reshape(len(Wish._fields), count)
    except Exception:  # It could be any object.
        parts = np.zeros((len(Wish._fields), count), complex)
    is_sound = (np.abs(parts) < _LARGEST_RATE).all(axis=0)  # NaN is not.
    velocity, turn, spot_turn = np.where(is_sound, parts, 0.0)
    return Wish(velocity, turn.real, spot_turn.real)
