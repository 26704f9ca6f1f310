"""Shares a robot's pool of readings with its teammates, a few dozen pixels in each message.

Up to half of the pixels in a message are news: those that have gained the most weight since they
were last sent. The rest cycle through all known pixels, for teammates that missed a message.

The bytes, in little-endian order, are one header and then one entry for each pixel:

    header   uint8     the version of this format
             uint32    `Pixels.digest`, to check that both robots have the same grid
             float32   the scale: the largest magnitude among the values
    entry    uint16    the pixel's number
             float16   its mean, divided by the scale
             uint8     its weight, as an index into `_WEIGHT_OF_CODE`
"""

import math
import struct

import numpy as np

from coverage_control.arrays import Indices
from coverage_control.planning.estimation.pool import LIGHTEST, Pool

BUDGET = 330
"""Bytes of each message that are for readings: a third of what coordination's gossip takes."""

_VERSION = 1
_HEADER = struct.Struct("<BIf")
_ENTRY = np.dtype([("pixel", "<u2"), ("value", "<f2"), ("weight", "u1")])
_MOST_ENTRIES = (BUDGET - _HEADER.size) // _ENTRY.itemsize
_MOST_NEWS = _MOST_ENTRIES // 2

_CODES_PER_DOUBLING = 8
"""Weight codes for each factor of 2. One byte then spans all the weights that a pool can have."""

_WEIGHT_OF_CODE = LIGHTEST * 2 ** (np.arange(256) / _CODES_PER_DOUBLING)
"""The weight that each code stands for.

Weights are rounded down, so that a pixel which a teammate sends back never outweighs the original.
"""

_NEWS_RATIO = 4.0
"""The factor by which a pixel's weight must grow to be news again. Its error has then halved."""

_TRANSIT_TIME = 1.0
"""Seconds by which a weight is faded before it is sent: a generous bound on a message's delay.

The receiver cannot fade it by its true age, because robots share no clock.
"""

_LEAST_SCALE = 1e-37
"""The scale when all values are 0. It is about the least positive number in single precision."""

_SCATTER = 0.7548776662
"""The inverse of the plastic number. Its multiples, modulo 1, spread evenly and never repeat."""


class Exchange:
    """Writes one robot's pool into messages, and merges its teammates' messages into that pool.

    Args:
        pool: The robot's pool.
        start: Any number that differs between robots, so that they cycle in different orders.
    """

    def __init__(self, pool: Pool, start: int) -> None:
        count = pool.pixels.count
        self._pool = pool
        self._weight_when_sent = np.zeros(count)
        # The order in which pixels take turns. Any stretch of it is scattered over the whole
        # workspace, so that even a short meeting tells a teammate something of every part.
        self._cycle = np.argsort((np.arange(count) + start % count) * _SCATTER % 1)
        self._next_in_cycle = 0

    def fade(self, fraction: float) -> None:
        """Fade the record of what was sent along with the pool, so that fresh readings are news."""
        self._weight_when_sent *= fraction

    def write(self) -> bytes:
        """Return the readings for the next message, or no bytes if the pool is empty."""
        pool = self._pool
        news = self._news()
        numbers = np.concatenate([news, self._take_turns(_MOST_ENTRIES - len(news))])
        if not len(numbers):
            return b""
        values = pool.value[numbers]
        weights = pool.weight[numbers]
        self._weight_when_sent[numbers] = weights
        scale = max(float(np.abs(values).max()), _LEAST_SCALE)
        weights_on_arrival = weights * pool.fraction_kept(_TRANSIT_TIME)
        entries = np.empty(len(numbers), _ENTRY)
        entries["pixel"] = numbers
        entries["value"] = values / scale
        entries["weight"] = _WEIGHT_OF_CODE[1:].searchsorted(weights_on_arrival, "right")
        return _HEADER.pack(_VERSION, pool.pixels.digest, scale) + entries.tobytes()

    def read(self, data: bytes) -> None:
        """Merge a teammate's readings into the pool.

        Raises:
            ValueError: If the bytes are not valid. The pool is then unchanged. The text is written
                to follow "refused the readings of r2: ".
        """
        if len(data) <= _HEADER.size or (len(data) - _HEADER.size) % _ENTRY.itemsize:
            raise ValueError("their length is wrong")
        version, digest, scale = _HEADER.unpack_from(data)
        if version != _VERSION:
            raise ValueError(f"they have version {version}, and this robot reads {_VERSION}")
        if digest != self._pool.pixels.digest:
            raise ValueError("they have another resolution; give all robots the same one")
        entries = np.frombuffer(data, _ENTRY, offset=_HEADER.size)
        numbers = entries["pixel"].astype(int)
        values = entries["value"].astype(float)
        values_are_valid = 0 < scale < math.inf and np.abs(values).max() <= 1  # False for NaN.
        if not values_are_valid or numbers.max() >= self._pool.pixels.count:
            raise ValueError("a number in them is out of range")
        self._pool.merge(numbers, values * scale, _WEIGHT_OF_CODE[entries["weight"]])

    def _news(self) -> Indices:
        """Return the pixels whose weight has grown by the largest factor since they were sent."""
        weight = self._pool.weight
        sent = self._weight_when_sent
        news = (weight > _NEWS_RATIO * sent + LIGHTEST).nonzero()[0]
        if len(news) > _MOST_NEWS:
            news = news[(sent[news] / weight[news]).argpartition(_MOST_NEWS)[:_MOST_NEWS]]
        return news

    def _take_turns(self, most: int) -> Indices:
        """Return the next pixels of the cycle that have been read, and move on past them."""
        read_positions = (self._pool.weight > 0).take(self._cycle).nonzero()[0]
        first = read_positions.searchsorted(self._next_in_cycle)
        count = min(most, len(read_positions))
        positions = read_positions.take(np.arange(first, first + count), mode="wrap")
        self._next_in_cycle = positions[-1] + 1 if count else 0
        return self._cycle[positions]
