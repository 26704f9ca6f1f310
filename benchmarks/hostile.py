"""Laws that do their best to cause a contact, for `benchmarks.scenarios`."""

import math
import random

from coverage_control import Goal, Law, Seen
from coverage_control.planning.laws.centroid import Centroid

Point = tuple[float, float]


class Ram(Law):
    """Makes for a point well behind the nearest neighbor."""

    def goal(self, seen: Seen) -> Point:
        x, y, _ = seen.pose
        if not seen.neighbors:
            return seen.centroid
        other = seen.neighbors[0].position
        return x + 10 * (other.x - x), y + 10 * (other.y - y)


class Escape(Law):
    """Makes for a point absurdly far outside the room, which wheels round once in 40 s."""

    def goal(self, seen: Seen) -> Point:
        angle = seen.robot.pose[2] + seen.time * math.tau / 40
        return 1e300 * math.cos(angle), 1e300 * math.sin(angle)


class Erratic(Law):
    """Changes its mind at random, at any step."""

    def __init__(self) -> None:
        self._chance: random.Random | None = None
        self._goal = (0.0, 0.0)

    def goal(self, seen: Seen) -> Point:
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

    def goal(self, seen: Seen) -> Point:
        fate = random.Random(str(seen.robot.pose))
        if seen.time < fate.uniform(4, 80):
            return super().goal(seen)
        return (math.nan, 0.0) if fate.random() < 0.5 else (1 / 0, 0.0)


class Bully(Law):
    """Charges at a neighbor at any speed, spins, and tells the team whatever may mislead it."""

    def __init__(self) -> None:
        self._chance: random.Random | None = None
        self._goal = Goal()

    def goal(self, seen: Seen) -> Goal:
        chance = self._chance = self._chance or random.Random(str(seen.robot.pose))
        if seen.neighbors and chance.random() < 0.1:
            other = chance.choice(seen.neighbors).position
            haste = chance.choice([0.0, 1.0, 1e300])
            self._goal = Goal(
                velocity=(haste * (other.x - seen.pose.x), haste * (other.y - seen.pose.y)),
                heading=chance.choice([None, chance.uniform(-1e9, 1e9)]),
                weight=chance.choice([None, -1e12, 1e12, chance.uniform(-9, 9)]),
                covering=chance.random() < 0.7,
                say={"mass": math.nan, "noise": "x" * chance.randrange(480)},
            )
        return self._goal


HOSTILE = (Ram, Escape, Erratic, Heir, Fickle, Bully)
