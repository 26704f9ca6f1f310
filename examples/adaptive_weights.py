"""Pierson, Figueiredo, Pimenta and Schwager (2017): a robot that performs worse takes less floor.

coverage_control simulate turtlebots --law examples.adaptive_weights:AdaptiveWeights \\
    --set control.law_options.weak=r1
"""

import coverage_control as cc


class AdaptiveWeights(cc.Law):
    """Adapt each weight until it exceeds the robot's performance by as much as its neighbors'."""

    def __init__(self, rate: float = 0.5, weak: str = "") -> None:
        self.rate = rate
        self.weak = weak
        self.weight = 0.0

    def performance(self, seen: cc.Seen) -> float:
        """Return how well this robot works, in m². Put a measure of its sensor or wheels here."""
        return 0.4 if seen.robot.name == self.weak else 1.0

    def goal(self, seen: cc.Seen) -> cc.Goal:
        excess = self.weight - self.performance(seen)
        for neighbor in seen.neighbors:
            if neighbor.covering and "excess" in neighbor.said:
                # The paper also divides by the cell's mass, which changes only how fast this goes.
                self.weight += self.rate / 2 * seen.period * (neighbor.said["excess"] - excess)
        return cc.Goal(seen.centroid, weight=self.weight, say={"excess": excess})
