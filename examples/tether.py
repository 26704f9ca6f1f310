"""Cover, but stay within radio range of the nearest teammate.

coverage_control simulate turtlebots --law examples.tether:Tether
"""

import math

import coverage_control as cc


class Tether(cc.Law):
    """Make for the centroid, or as near to it as a tether of `length` metres allows."""

    def __init__(self, length: float = 1.2) -> None:
        self.length = length

    def goal(self, seen: cc.Seen) -> tuple[float, float]:
        if not seen.neighbors:
            return seen.centroid
        (x, y), anchor = seen.centroid, seen.neighbors[0].position
        share = self.length / max(math.dist((x, y), anchor), self.length)
        return anchor.x + share * (x - anchor.x), anchor.y + share * (y - anchor.y)
