"""Values over time, kept in arrays so that a run of many hours takes little memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.arrays import Floats


class Rows:
    """An array that grows at its end. Adding a row and reading all rows take constant time."""

    def __init__(self, rows: Floats | None = None) -> None:
        self._buffer = np.empty(0) if rows is None else rows
        self._count = len(self._buffer)

    def __len__(self) -> int:
        return self._count

    def append(self, row: ArrayLike) -> None:
        """Add a number, or an array of the same shape as those before it."""
        if self._count == len(self._buffer):
            larger = np.empty((2 * self._count + 1, *np.shape(row)))
            if self._count:
                larger[: self._count] = self._buffer
            self._buffer = larger
        self._buffer[self._count] = row
        self._count += 1

    @property
    def array(self) -> Floats:
        """The rows so far. This is no copy, but later rows do not change it."""
        return self._buffer[: self._count]


class Series(NamedTuple):
    """`values[sample, robot]` holds from `times[sample]` until the next sample.

    NaN stands for no value. Both arrays are empty if the run had nothing to note.
    """

    times: Floats = np.empty(0)
    values: Floats = np.empty((0, 0))

    def at(self, time: float) -> Floats | None:
        """Return each robot's value at a time, or `None` before the first sample."""
        sample = int(np.searchsorted(self.times, time + 1e-6)) - 1
        return self.values[sample] if sample >= 0 else None


class ChangeLog:
    """Makes a `Series` of the values that differ from those before them.

    Args:
        usual: The values that need no sample at the start.
    """

    def __init__(self, usual: Sequence[float | None] = ()) -> None:
        self._latest = list(usual)
        self._times = Rows()
        self._values = Rows()

    def note(self, time: float, values: Sequence[float | None]) -> None:
        """Take each robot's value at a time."""
        if list(values) != self._latest:
            self._latest = list(values)
            self._times.append(time)
            self._values.append(np.array(values, float))

    @property
    def series(self) -> Series:
        """The samples so far."""
        return Series(self._times.array, self._values.array) if self._times else Series()
