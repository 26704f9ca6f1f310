"""Circle round the best place to stand, so that a short sensor sees more of its share in time.

coverage_control simulate turtlebots --law examples.patrol:Patrol --duration 90
"""

import math

import coverage_control as cc


class Patrol(cc.Law):
    """One lap takes `period` seconds, at `reach` of the way to the nearest corner of the cell."""

    def __init__(self, period: float = 30.0, reach: float = 0.5) -> None:
        self.period, self.reach = period, reach

    def goal(self, seen: cc.Seen) -> tuple[float, float]:
        x, y = seen.centroid
        radius = self.reach * min((math.dist((x, y), corner) for corner in seen.cell), default=0)
        angle = math.tau * seen.time / self.period
        return x + radius * math.cos(angle), y + radius * math.sin(angle)
