"""How a long computation is spread over many control steps, without a thread.

A search takes seconds, and a control step has milliseconds. So the slow functions of this package
are generators. Each does a short piece of its job and yields the *effort* that the piece took.
`Dispatcher.work` resumes the job until the step's allowance of effort is spent. One such function
calls another with `result = yield from other(...)`.

Effort is counted, not timed, so that a simulated run is the same on every computer.
"""

from collections.abc import Generator
from typing import TypeVar

_Result = TypeVar("_Result")

Work = Generator[float, None, _Result]
"""A job that yields the effort of each piece, and in the end returns its result."""

FLOOR_SEARCH_EFFORT = 1.0
"""The unit of effort: finding the walking distances from one point to the whole floor."""
