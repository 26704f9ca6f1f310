"""Random draws as the plain, rounded values that a scenario file holds."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

Keys = dict[str, Any]
Item = TypeVar("Item")


class Chance:
    """A seeded source of numbers, choices and subsets."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def happens(self, probability: float) -> bool:
        """Return true with a probability."""
        return bool(self.rng.random() < probability)

    def number(self, low: float, high: float) -> float:
        """Return a number between two others, to a thousandth."""
        return round(float(self.rng.uniform(low, high)), 3)

    def whole(self, low: int, high: int) -> int:
        """Return a whole number from `low` to `high`."""
        return int(self.rng.integers(low, high + 1))

    def one_of(self, items: Sequence[Item]) -> Item:
        """Return one of some items."""
        return items[self.whole(0, len(items) - 1)]

    def some_of(self, probability: float, **keys: Any) -> Keys:
        """Return each of some keys with a probability."""
        return {key: value for key, value in keys.items() if self.happens(probability)}
