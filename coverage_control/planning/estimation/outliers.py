"""Keeps a sensor's glitches, such as 65535, out of the pool, where no mean would forget them."""

from collections import deque

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.planning.estimation.pool import Pool

_WILD = 100.0
"""How many times larger than all that is known, or has lately been read, a reading may be.

A lesser glitch draws a robot to its pixel, whose further readings soon outweigh it.
"""

_WITNESSES, _LATELY = 4, 8
"""A new height is believed once so many values reach it, within so many readings."""


class OutlierGate:
    """Passes one sensor's readings to a pool. Each is one value, or a patch of them.

    Nothing can speak against the very first values, so they are judged afterwards.
    """

    def __init__(self, pool: Pool, noise: float, weight: float) -> None:
        self._pool = pool
        self._noise = noise
        self._weight = weight
        self._highest: deque[Floats] = deque(maxlen=_LATELY)
        self._on_trust: list[int] = []

    @property
    def is_unsure(self) -> bool:
        """Whether the pool has values that have not been judged yet."""
        return bool(self._on_trust)

    def add(self, numbers: Indices, values: Floats) -> None:
        """Add the values, by their pixels' numbers, that are not wild."""
        if not len(values):
            return
        pool = self._pool
        last = self._highest[-1][-1] if self._highest else 0.0
        self._highest.append(np.sort(values)[-_WITNESSES:])
        lately = np.sort(np.concatenate(self._highest))
        if len(lately) < _WITNESSES:
            self._on_trust += numbers.tolist()
        else:
            witnessed = max(lately[-_WITNESSES], self._noise, 0.0)
            pool.forget(
                [pixel for pixel in self._on_trust if pool.value[pixel] > _WILD * witnessed]
            )
            self._on_trust = []
            believed = values <= _WILD * max(witnessed, pool.value.max())
            believed |= (last < values) & (values <= _WILD * last)  # A steep slope goes on rising.
            numbers, values = numbers[believed], values[believed]
        pool.add(numbers, values, self._weight)
