"""Each place's longest wait in the second half of a run whose length is not yet known."""

import numpy as np

from coverage_control.arrays import Floats, Indices

_BATCH = 200_000
"""Waits that are collected before the needless ones are dropped: 5 MB."""


class LongestWaits:
    """Keeps the waits that may yet turn out to be their place's longest.

    A wait is needless once the same place has had a longer one after it, since any second half
    that has the earlier one has the later one too. That leaves a few waits for each place.
    """

    def __init__(self, place_count: int) -> None:
        self._place_count = place_count
        self._places: list[Indices] = [np.zeros(0, int)]
        self._lengths: list[Floats] = [np.zeros(0)]
        self._ends: list[Floats] = [np.zeros(0)]
        self._added = 0

    def add(self, places: Indices, lengths: Floats, end: float) -> None:
        """Note that the waits of some places have ended, later than all that were added before."""
        if not len(places):
            return
        self._places.append(places)
        self._lengths.append(lengths)
        self._ends.append(np.full(len(places), end))
        self._added += len(places)
        if self._added > _BATCH:
            self._drop_needless()

    def since(self, time: float) -> Floats:
        """Return, for each place, the longest wait that ended at or after a time, or else 0."""
        places, lengths, ends = self._joined()
        longest = np.zeros(self._place_count)
        np.maximum.at(longest, places[ends >= time], lengths[ends >= time])
        return longest

    def _joined(self) -> tuple[Indices, Floats, Floats]:
        for parts in (self._places, self._lengths, self._ends):
            parts[:] = [np.concatenate(parts)]
        return self._places[0], self._lengths[0], self._ends[0]

    def _drop_needless(self) -> None:
        places, lengths, ends = self._joined()
        # Each place's waits are in order of time. Go through them from the last to the first,
        # and keep each that sets a record. The offset starts the records afresh at each place.
        order = np.argsort(places, kind="stable")[::-1]
        raised = lengths[order] - places[order] * (lengths.max() + 1.0)
        records = np.maximum.accumulate(raised)
        kept = order[np.append(True, raised[1:] > records[:-1])][::-1]
        self._places = [places[kept]]
        self._lengths = [lengths[kept]]
        self._ends = [ends[kept]]
        self._added = 0
