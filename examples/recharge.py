"""Cover until the battery is low, go back to the start to charge, and return.

coverage_control simulate turtlebots --law examples.recharge:Recharge --duration 150
"""

import math
import random

import coverage_control as cc


class Recharge(cc.Law):
    """A charge lasts `endurance` seconds, and takes `charging` seconds at the start pose."""

    def __init__(self, endurance: float = 90.0, charging: float = 10.0) -> None:
        self.endurance, self.charging = endurance, charging
        self.empty_at: float | None = None
        self.docked_at: float | None = None

    def goal(self, seen: cc.Seen) -> tuple[float, float]:
        if self.empty_at is None:  # Unequal first charges, so that robots take turns.
            share = random.Random(seen.robot.name).uniform(0.3, 1.0)
            self.empty_at = seen.time + share * self.endurance
        if seen.time < self.empty_at:
            return seen.centroid
        dock = seen.robot.pose[:2]
        if self.docked_at is None and math.dist(seen.pose[:2], dock) < 0.15:
            self.docked_at = seen.time
        if self.docked_at is not None and seen.time > self.docked_at + self.charging:
            self.empty_at, self.docked_at = seen.time + self.endurance, None
        return dock
