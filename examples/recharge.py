"""Take less floor as the battery runs down. The package itself sends the robot to a charger.

coverage_control simulate shift --law examples.recharge:Recharge --duration 150
"""

import coverage_control as cc


class Recharge(cc.Law):
    """A flat robot's power weight is lower than a full one's by `relief` square metres."""

    def __init__(self, relief: float = 2.0) -> None:
        self.relief = relief

    def goal(self, seen: cc.Seen) -> cc.Goal:
        weight = seen.robot.sensor_radius**2 - self.relief * (1 - round(seen.charge, 1))
        return cc.Goal(seen.centroid, weight=weight)
