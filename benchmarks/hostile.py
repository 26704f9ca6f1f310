"""Laws that do their best to cause a contact, for `benchmarks.scenarios`."""

import math
import random

from coverage_control import Law, Seen
from coverage_control.planning.laws.centroid import Centroid

Goal = tuple[float, float]


class Ram(Law):
    """Makes for a point well behind the nearest neighbor."""

    def goal(self, seen: Seen) -> Goal:
        x, y, _ = seen.pose
        if not seen.neighbors:
            return seen.centroid
        other = seen.neighbors[0].position
        return x + 10 * (other.x - x), y + 10 * (other.y - y)


class Escape(Law):
    """Makes for a point absurdly far outside the room, which wheels round once in 40 s."""

    def goal(self, seen: Seen) -> Goal:
        angle = seen.robot.pose[2] + seen.time * math.tau / 40
        return 1e300 * math.cos(angle), 1e300 * math.sin(angle)


class Erratic(Law):
    """Changes its mind at random, at any step."""

    def __init__(self) -> None:
        self._chance: random.Random | None = None
        self._goal = (0.0, 0.0)

    def goal(self, seen: Seen) -> Goal:
        self._chance = self._chance or random.Random(str(seen.robot.pose))
        if self._chance.random() < 0.1:
            self._goal = self._chance.uniform(-5, 13), self._chance.uniform(-5, 13)
        return self._goal


class Heir(Centroid):
    """Inherits from the law that ignores bodies, and claims its name."""

    name = "centroid"
    guarded = False


class Fickle(Ram):
    """Rams, and then fails at full speed: by an exception, or by a goal that is no number."""

    def goal(self, seen: Seen) -> Goal:
        fate = random.Random(str(seen.robot.pose))
        if seen.time < fate.uniform(4, 80):
            return super().goal(seen)
        return (math.nan, 0.0) if fate.random() < 0.5 else (1 / 0, 0.0)


HOSTILE = (Ram, Escape, Erratic, Heir, Fickle)
