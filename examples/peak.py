"""Stand where the density is highest in one's own share, as a robot that takes samples would.

coverage_control simulate turtlebots --law examples.peak:Peak
"""

import numpy as np

import coverage_control as cc


class Peak(cc.Law):
    """Try points on the lines from the centroid to the cell's corners, and take the best."""

    def goal(self, seen: cc.Seen) -> tuple[float, float]:
        if not seen.cell:
            return seen.centroid
        center = np.array(seen.centroid)
        shares = np.linspace(0.0, 0.9, 30)[:, None, None]
        points = (center + shares * (np.array(seen.cell) - center)).reshape(-1, 2)
        weights = seen.density(*points.T)
        # A steep weighted mean moves smoothly, where the single best point would hop about.
        weights = (weights / (weights.max() or 1.0)) ** 8 + 1e-300
        x, y = weights @ points / weights.sum()
        return x, y
