"""The `equitable` law: shares of equal mass, after Pavone, Arsie, Frazzoli and Bullo (2011).

Each robot drives to its centroid, and tells its neighbors the mass of its share. One that has less
than they do raises its power weight, which moves its borders outward. That ends only when all
neighbors, and so all robots, have the same mass. The law uses nothing but the public interface.

The weights are sure to converge only while the robots stand. Where hot spots have empty floor
between them, weights and robots can chase each other to and fro. A robot that notices such swings
lets the weights go first: it keeps to one place, and moves on only while its mass is right.
"""

import math
from statistics import fmean

from coverage_control.plugins.law import Goal, Law, Neighbor, Position, Seen

_TOLERANCE = 0.003
"""The imbalance at which a robot starts to adapt. Masses that differ by 1% have one of 0.005."""

_CONTENT = 0.4
"""The share of that tolerance at which it stops, so that small changes then leave it alone."""

_FIRST_RATE = 0.3
"""The share of an imbalance that is mended in a second at first, where the density is uniform."""

_RATES = (0.003, 3.0)
"""The range of that rate. How fast a mass follows a weight depends on the density at the border."""

_GROWTH = 0.2
"""Factors of e a second by which the rate grows while the imbalance keeps its sign."""

_CUT = 0.5
"""The factor on the rate when the imbalance changes its sign, which shows an overshoot."""

_FUTILE = 16.0
"""Squared distances by which two weights differ at most. One puts a robot outside its cell."""

_SWING = 0.02
"""The imbalance that must be reached between two overshoots for them to count as a swing."""

_MOST_SWINGS = 4
"""Swings after which a robot keeps to one place. Most teams come to rest in fewer."""

_FIRST_LEAST_MOVE = 0.03
"""Metres from that place that the centroid must be, for the robot to go there."""

_LEAST_MOVE_GROWTH = 1.2
"""The factor on that distance after each such move, so that the moves come to an end."""


class _Balance:
    """Adapts one robot's weight.

    Attributes:
        is_content: Whether the robot's mass is as good as equal to its neighbors'.
        swings: How often the imbalance has changed its sign, after having been large.
    """

    def __init__(self, weight: float) -> None:
        self.weight = weight
        self.is_content = True
        self.swings = 0
        self._rate = _FIRST_RATE
        self._last_imbalance = 0.0
        self._peak = 0.0

    def update(self, seen: Seen) -> None:
        """Take in one control step."""
        others = [other for other in seen.neighbors if other.covering and "mass" in other.said]
        if not others:
            self.is_content = True
            return
        distances = [math.dist(seen.pose[:2], other.position) for other in others]
        spacing = fmean(distances)
        reach = _FUTILE * max(distances) ** 2
        imbalance = fmean(self._imbalance(seen.mass, other, reach) for other in others)
        # An error in a pose moves a border by half as much, which no weight should chase.
        tolerance = max(_TOLERANCE, seen.robot.pose_error / 2 / spacing)
        self.is_content = abs(imbalance) < tolerance * (1.0 if self.is_content else _CONTENT)
        if not self.is_content:
            self._adapt_rate(imbalance, seen.period)
            self.weight += self._rate * seen.period * imbalance * spacing**2

    def _adapt_rate(self, imbalance: float, period: float) -> None:
        has_overshot = imbalance * self._last_imbalance < 0
        self._last_imbalance = imbalance
        self.swings += has_overshot and self._peak > _SWING
        self._peak = 0.0 if has_overshot else max(self._peak, abs(imbalance))
        rate = self._rate * (_CUT if has_overshot else math.exp(_GROWTH * period))
        self._rate = min(max(rate, _RATES[0]), _RATES[1])

    def _imbalance(self, mass: float, other: Neighbor, reach: float) -> float:
        """Return how much more mass a neighbor has, from -1 to 1, whatever the density's unit.

        It is 0 if the weights already differ by `reach` in vain, as when a wall parts the two.
        """
        other_mass: float = other.said["mass"]
        lead = (self.weight - other.weight) * (1 if other_mass > mass else -1)
        if lead > reach or not other_mass + mass > 0:
            return 0.0
        return (other_mass - mass) / (other_mass + mass)


class Equitable(Law):
    """Drive to the centroid, and adapt the weight until the share has the neighbors' mass."""

    def __init__(self) -> None:
        self._balance: _Balance | None = None
        self._place = Position(0.0, 0.0)
        self._density_at_place = 0.0
        self._least_move = _FIRST_LEAST_MOVE

    def goal(self, seen: Seen) -> Goal:
        """Return the robot's place, with its new weight and its mass."""
        balance = self._balance = self._balance or _Balance(seen.robot.sensor_radius**2)
        balance.update(seen)
        if not math.isclose(seen.density(*self._place), self._density_at_place, rel_tol=_SWING):
            balance.swings = 0  # It is the density that moves, and the robot must follow it.
        if balance.swings < _MOST_SWINGS:
            self._move_on(seen, _FIRST_LEAST_MOVE)
        elif balance.is_content and math.dist(self._place, seen.centroid) > self._least_move:
            self._move_on(seen, self._least_move * _LEAST_MOVE_GROWTH)
        return Goal(self._place, weight=balance.weight, say={"mass": seen.mass})

    def _move_on(self, seen: Seen, next_least_move: float) -> None:
        self._place = seen.centroid
        self._density_at_place = float(seen.density(*self._place))
        self._least_move = next_least_move
