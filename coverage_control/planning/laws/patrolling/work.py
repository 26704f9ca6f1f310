"""Spreads a long computation over many control steps, without a thread.

The slow functions of this law are generators. Each does a short piece of its job and yields the
*effort* that the piece took, in units of about 0.4 ms of a desktop computer. Effort is
counted, not timed, so that a simulated run is the same on every computer.
"""

from collections.abc import Generator
from typing import Any, TypeVar

from numpy.typing import NDArray

Array = NDArray[Any]

_Result = TypeVar("_Result")

Work = Generator[float, None, _Result]
"""A job that yields the effort of each piece, and in the end returns its result."""

PAUSE = -1.0
"""What a job yields when it has nothing more to do in this step."""

_EFFORT_PER_SECOND = 120.0
"""The allowance while there is work to do, which is about 5% of a core."""

_MOST_EFFORT_IN_A_STEP = 40.0
"""The allowance of one step at a low control rate: far below the 150 ms that a node may take."""


class Worker:
    """Runs a job that never ends, a little in each control step."""

    def __init__(self, job: Work[None]) -> None:
        self._job = job
        self._allowance = 0.0

    def advance(self, period: float) -> None:
        """Do the work of a step of `period` seconds. Later steps make up for a piece too many."""
        self._allowance += min(_EFFORT_PER_SECOND * period, _MOST_EFFORT_IN_A_STEP)
        while self._allowance > 0:
            effort = next(self._job)
            self._allowance = 0.0 if effort == PAUSE else self._allowance - effort


def search_effort(place_count: int) -> float:
    """Return the effort of finding the shortest walks from one place to so many others."""
    return 0.1 + place_count / 2500


def as_complex(pairs: Array) -> Array:
    """Return rows of (x, y) as complex numbers."""
    return pairs[:, 0] + 1j * pairs[:, 1]
