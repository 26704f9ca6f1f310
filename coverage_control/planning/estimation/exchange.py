"""A pool's pixels as bytes: which go into the next message, and how. See docs/learning.md."""

import math
import struct

import numpy as np

from coverage_control.arrays import Indices
from coverage_control.planning.estimation.pool import LIGHTEST, Pool

BUDGET = 330
"""Bytes of a message that are for the estimate: a third of what coordination's gossip takes."""

_VERSION = 1
_HEADER = struct.Struct("<BIf")
_ENTRY = np.dtype([("pixel", "<u2"), ("value", "<f2"), ("weight", "u1")])
_ENTRIES = (BUDGET - _HEADER.size) // _ENTRY.itemsize
_STEPS = 8
"""Codes for each doubling of a weight. They round down, so that no echo outweighs its source."""
_WEIGHTS = LIGHTEST * 2 ** (np.arange(256) / _STEPS)
_NEWS = 4.0
"""How many times heavier a pixel must have become to be news again: its error has halved."""
_TRANSIT = 1.0
"""Seconds by which what is sent is faded in advance. Robots share no clock to tell its age."""


class Exchange:
    """Half of a message is news. The rest goes round all that is known, for whoever missed it."""

    def __init__(self, pool: Pool, start: int) -> None:
        self._pool, count = pool, pool.pixels.count
        self._told = np.zeros(count)
        # Any stretch of this order is spread over the room, so a short meeting tells of it all.
        self._round = np.argsort((np.arange(count) + start % count) * 0.7548776662 % 1)
        self._next = 0

    def fade(self, share: float) -> None:
        """Let what has been told fade as the pool does."""
        self._told *= share

    def write(self) -> bytes:
        """Return the next message's part."""
        pool, chosen = self._pool, self._choose()
        if not len(chosen):
            return b""
        values, weights = pool.value[chosen], pool.weight[chosen]
        self._told[chosen] = weights
        scale = max(float(np.abs(values).max()), 1e-37)
        entries = np.empty(len(chosen), _ENTRY)
        entries["pixel"], entries["value"] = chosen, values / scale
        entries["weight"] = _WEIGHTS[1:].searchsorted(weights * pool.fading(_TRANSIT), "right")
        return _HEADER.pack(_VERSION, pool.pixels.digest, scale) + entries.tobytes()

    def read(self, data: bytes) -> None:
        """Merge a teammate's part into the pool, or raise `ValueError` and leave that as it is."""
        if len(data) <= _HEADER.size or (len(data) - _HEADER.size) % _ENTRY.itemsize:
            raise ValueError("their length is wrong")
        version, digest, scale = _HEADER.unpack_from(data)
        if version != _VERSION:
            raise ValueError(f"they have version {version}, and this robot reads {_VERSION}")
        if digest != self._pool.pixels.digest:
            raise ValueError("they have another resolution; give all robots the same one")
        entries = np.frombuffer(data, _ENTRY, offset=_HEADER.size)
        numbers, values = entries["pixel"].astype(int), entries["value"].astype(float)
        proper = 0 < scale < math.inf and np.abs(values).max() <= 1
        if not proper or numbers.max() >= len(self._told):
            raise ValueError("a number in them is out of range")
        self._pool.merge(numbers, values * scale, _WEIGHTS[entries["weight"]])

    def _choose(self) -> Indices:
        weight, told = self._pool.weight, self._told
        news = (weight > _NEWS * told + LIGHTEST).nonzero()[0]
        if len(news) > _ENTRIES // 2:
            news = news[(told[news] / weight[news]).argpartition(_ENTRIES // 2)[: _ENTRIES // 2]]
        known = (weight > 0).take(self._round).nonzero()[0]
        first, count = known.searchsorted(self._next), min(_ENTRIES - len(news), len(known))
        places = known.take(np.arange(first, first + count), mode="wrap")
        self._next = places[-1] + 1 if count else 0
        return np.concatenate([news, self._round[places]])
