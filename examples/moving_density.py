"""Lee, Diaz-Mercado and Egerstedt (2015), the law TVD-D1: keep up with a density that moves.

coverage_control simulate moving --law examples.moving_density:MovingDensity
"""

import numpy as np

import coverage_control as cc

STEPS = (np.arange(24) + 0.5) / 24  # Where a line is sampled. Points are complex numbers.


class MovingDensity(cc.Law):
    """Drive at (I + ∂c/∂p) u, where u = c - p + ∂c/∂t. Neighbors tell each other their u."""

    samples = (np.zeros(0, complex), 0.0, 0.0)  # Points of the last cell, their areas, and φ.

    def goal(self, seen: cc.Seen) -> cc.Goal:
        if not seen.mass:
            return cc.Goal(seen.centroid, say={})
        p, c = complex(*seen.pose[:2]), complex(*seen.centroid)
        q, areas, before = self.samples
        change = (seen.density(q.real, q.imag) - before) / seen.period
        velocity = u = c - p + ((q - c) * change * areas).sum() / seen.mass
        corners = np.array(seen.cell) @ [[1], [1j]]
        edges = np.roll(corners, -1) - corners
        rim = corners + edges * STEPS
        q = c + (rim[..., None] - c) * STEPS
        areas = ((corners - c).conj() * edges).imag[..., None] * STEPS / STEPS.size**2
        self.samples = q, areas, seen.density(q.real, q.imag)
        moments = (rim - c) * seen.density(rim.real, rim.imag) * abs(edges) / STEPS.size
        own_power = abs(rim - p) ** 2 - seen.robot.sensor_radius**2
        for other in seen.neighbors:  # ∂c/∂p is an integral along the edge with each neighbor.
            r, their_u = complex(*other.position), complex(*other.said.get("u", ()))
            on_edge = np.isclose(abs(rim - r) ** 2 - other.weight, own_power)
            edge_speed = ((rim - p).conj() * u - (rim - r).conj() * their_u).real / abs(r - p)
            velocity += (moments * edge_speed)[on_edge].sum() / seen.mass
        return cc.Goal(velocity=(velocity.real, velocity.imag), say={"u": [u.real, u.imag]})
