"""The coverage laws of Arslan and Koditschek, for balls in a convex room of N dimensions.

Numbers in brackets are the paper's equations. A robot's cells, centroid and target are all
relative to its own position, so at gain 1 its target is also its velocity.
"""

import math
import reprlib
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from coverage_control.nd.polytopes import (
    LEAST_MASS,
    ROUNDING,
    Density,
    Floats,
    Polytope,
    deepest_point,
    hull_of,
    moments,
    nearest_point,
    simplices_of,
)

LAWS = ("active", "constrained", "centroid")
_MOST_DIMENSIONS = 6
"""A cell's simplices multiply with each dimension. In six, a step with a density takes seconds."""
_MOST_STEPS = 100_000
"""The longest run. A team settles in a few hundred steps, and this many can take an hour."""
_LONGEST = 1e12
"""The largest number accepted, in metres or seconds. Its eighth power does not overflow."""
_FLAT = 1e-6
"""A share of the room's size. A room that is thinner than this counts as flat."""


class Team:
    """Balls of unequal sizes that cover a convex room.

    Args:
        corners: Points `[k, N]`, whose convex hull is the room. N is from 1 to 6.
        body_radii: The paper's β: one number for all robots, or one for each.
        sensor_radii: The paper's σ, likewise. It is a weight, not a range.
        safety_margin: The paper's ε, which is kept clear round each body.
        density: The paper's φ, which takes points `[k, N]` and returns `[k]`. By default it is 1.

    Bad input raises `ValueError`, here and in every method.
    """

    def __init__(
        self,
        corners: ArrayLike,
        body_radii: ArrayLike,
        sensor_radii: ArrayLike,
        safety_margin: float = 0.05,
        density: Density | None = None,
    ) -> None:
        self.corners = _checked_corners(corners)
        self.body_radii = _checked_radii("body_radii", body_radii)
        self.sensor_radii = _checked_radii("sensor_radii", sensor_radii)
        self.safety_margin = _checked_number("safety_margin", safety_margin)
        if self.body_radii.ndim and self.sensor_radii.ndim:
            counts = (len(self.body_radii), len(self.sensor_radii))
            if counts[0] != counts[1]:
                raise ValueError(f"There are {counts[0]} body_radii and {counts[1]} sensor_radii.")
        if density is not None and not callable(density):
            raise ValueError(f"density must be a function or None, not {reprlib.repr(density)}.")
        self.density = density
        self._size = float(np.linalg.norm(np.ptp(self.corners, axis=0)))
        self._middle = self.corners.mean(axis=0)
        self._room = hull_of(self.corners - self._middle)

    def velocities(self, positions: ArrayLike, law: str = "active") -> Floats:
        """Return the velocities `[n, N]` at gain 1, for robots at `positions[n, N]`.

        The law is "centroid" (12), "constrained" (24) or "active" (33). The first ignores the
        bodies, and is the only one that accepts positions at which they overlap.
        """
        _check_law(law)
        return self._velocities(self._checked_positions(positions, apart=law != "centroid"), law)

    def cost(self, positions: ArrayLike) -> float:
        """Return the coverage cost (10): the sum over the sensor cells of ∫(‖q - p‖² - σ²)φ."""
        points = self._checked_positions(positions, apart=False)
        cost = 0.0
        for robot, radius in enumerate(np.broadcast_to(self.sensor_radii, len(points))):
            cell = simplices_of(self._power_cell(points, self.sensor_radii, robot))
            if cell is not None:
                mass, *_, second_moment = self._moments(cell, points[robot])
                cost += second_moment - radius**2 * mass
        return float(cost)

    def run(
        self, positions: ArrayLike, duration: float = 30.0, law: str = "active", period: float = 0.1
    ) -> Floats:
        """Return the positions `[step, n, N]` from the start to `duration` seconds after it.

        Steps are equally long, and at most `period` seconds. In a step of up to 1 s no robot
        passes its target, so it stays in its convex free cell and gets no farther from its
        centroid. The paper's guarantees therefore hold for these steps, as in continuous time.
        """
        _check_law(law)
        duration = _checked_number("duration", duration)
        period = _checked_number("period", period)
        if not 0 < period <= 1:
            raise ValueError(f"period must be above 0 and at most 1 s, not {period:g}.")
        if duration > _MOST_STEPS * period:
            raise ValueError(
                f"A duration of {duration:g} s is over {_MOST_STEPS:,} steps of {period:g} s. "
                "Shorten it, or raise period."
            )
        steps = math.ceil(round(duration / period, 9))
        track = [self._checked_positions(positions, apart=True)]
        for _ in range(steps):
            track.append(track[-1] + duration / steps * self._velocities(track[-1], law))
        return np.array(track)

    def clearance(self, positions: ArrayLike) -> float:
        """Return the least gap between two bodies or a body and a wall. An overlap is negative."""
        to_walls, to_bodies = self._gaps(self._checked_positions(positions, apart=False))
        return float(min(to_walls.min(), to_bodies.min()))

    def _velocities(self, positions: Floats, law: str) -> Floats:
        return np.array([self._target(positions, robot, law) for robot in range(len(positions))])

    def _target(self, positions: Floats, robot: int, law: str) -> Floats:
        """Return the point toward which one robot moves."""
        radii = np.broadcast_to(self.body_radii + self.safety_margin, len(positions))
        body_cell = self._power_cell(positions, radii, robot)
        domain = simplices_of(self._power_cell(positions, self.sensor_radii, robot))
        if domain is None and law == "active":
            domain = simplices_of(body_cell)  # (32)
        centroid = self._centroid(domain, positions[robot])
        if law == "centroid":
            return centroid  # (12)
        free_cell = Polytope(body_cell.normals, body_cell.offsets - radii[robot])  # (20)
        target = nearest_point(free_cell, centroid)  # (23)
        return _way_out(free_cell, centroid) if target is None else target

    def _power_cell(self, positions: Floats, radii: Floats, robot: int) -> Polytope:
        """Return one robot's power cell (9): the room, cut by a half-space for each other robot."""
        weights = np.broadcast_to(radii**2, len(positions))
        others = np.delete(np.arange(len(positions)), robot)
        toward = positions[others] - positions[robot]
        # Under "centroid", two robots can meet in one point. Their order then parts them.
        together = np.linalg.norm(toward, axis=1) == 0
        toward[together, 0] = ROUNDING * self._size * np.sign(others[together] - robot)
        distances = np.linalg.norm(toward, axis=1)
        to_bisectors = distances / 2 + (weights[robot] - weights[others]) / (2 * distances)
        # Far outside the room, a plane's distance changes nothing but the tolerances.
        to_bisectors = np.clip(to_bisectors, -2 * self._size, 2 * self._size)
        return Polytope(
            normals=np.vstack([self._room.normals, toward / distances[:, None]]),
            offsets=np.append(self._to_walls(positions[robot]), to_bisectors),
        )

    def _centroid(self, cell: Floats | None, position: Floats) -> Floats:
        """Return a cell's centroid (6). That of an empty cell is the robot's own position."""
        if cell is None:
            return np.zeros_like(position)
        integrals = self._moments(cell, position)
        if integrals[0] < LEAST_MASS:
            integrals = moments(cell)  # With no mass, every place in the cell is as good.
        return integrals[1:-1] / integrals[0]

    def _moments(self, cell: Floats, position: Floats) -> Floats:
        if self.density is None:
            return moments(cell)
        return moments(cell, partial(_checked_density, self.density, position))

    def _to_walls(self, positions: Floats) -> Floats:
        return self._room.offsets - (positions - self._middle) @ self._room.normals.T

    def _gaps(self, positions: Floats) -> tuple[Floats, Floats]:
        """Return each body's gap to the nearest wall `[n]`, and to each other body `[n, n]`."""
        radii = np.broadcast_to(self.body_radii, len(positions))
        distances = np.linalg.norm(positions[:, None] - positions, axis=2)
        np.fill_diagonal(distances, np.inf)
        return self._to_walls(positions).min(axis=1) - radii, distances - radii - radii[:, None]

    def _checked_positions(self, positions: ArrayLike, apart: bool) -> Floats:
        """Return the positions as an array. If `apart`, no body may overlap another or a wall."""
        points = _checked_numbers("positions", positions)
        dimensions = self.corners.shape[1]
        radii = self.body_radii + self.sensor_radii
        fits = points.ndim == 2 and points.shape[1] == dimensions and len(points) > 0
        if not fits or radii.shape not in ((), points.shape[:1]):
            shape = f"({len(radii) if radii.ndim else 'n'}, {dimensions})"
            raise ValueError(f"positions must have the shape {shape}, not {points.shape}.")
        overlap = -ROUNDING * self._size
        outside = self._to_walls(points).min(axis=1) < overlap
        if outside.any():
            robot = outside.argmax()
            raise ValueError(f"Robot {robot} is outside the room, at {points[robot].tolist()}.")
        if apart:
            to_walls, to_bodies = self._gaps(points)
            robot = to_walls.argmin()
            if to_walls[robot] < overlap:
                raise ValueError(f"Robot {robot} overlaps a wall by {-to_walls[robot]:.3g} m.")
            first, second = sorted(divmod(int(to_bodies.argmin()), len(points)))
            if to_bodies.min() < overlap:
                raise ValueError(
                    f"Robots {first} and {second} overlap by {-to_bodies.min():.3g} m."
                )
        return points


def _way_out(free_cell: Polytope, centroid: Floats) -> Floats:
    """Return a target for a robot whose free cell is empty, which the paper does not foresee.

    The robot makes its worst breach of a margin as small as it can. It deepens no breach and
    makes no new one, so it cannot touch anything.
    """
    no_worse = np.maximum(free_cell.offsets, 0)
    _, depth = deepest_point(free_cell, no_worse)
    loosened = free_cell.offsets - depth + ROUNDING * free_cell.size
    target = nearest_point(Polytope(free_cell.normals, np.minimum(loosened, no_worse)), centroid)
    return np.zeros_like(centroid) if target is None else target


def _check_law(law: str) -> None:
    if law not in LAWS:
        raise ValueError(f"There is no law {law!r}. The laws are {', '.join(LAWS)}.")


def _checked_numbers(name: str, values: ArrayLike) -> Floats:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        shown = reprlib.repr(values)
        raise ValueError(f"{name} must be numbers, in rows of one length, not {shown}.") from None
    if not (np.abs(numbers) <= _LONGEST).all():
        raise ValueError(f"{name} must be finite and below {_LONGEST:g}: {reprlib.repr(values)}.")
    return numbers


def _checked_number(name: str, value: float) -> float:
    number = _checked_numbers(name, value)
    if number.ndim or number < 0:
        raise ValueError(f"{name} must be one number, 0 or more, not {reprlib.repr(value)}.")
    return float(number)


def _checked_radii(name: str, values: ArrayLike) -> Floats:
    radii = _checked_numbers(name, values)
    if radii.ndim > 1 or not radii.size or radii.min() < 0:
        shown = reprlib.repr(values)
        raise ValueError(f"{name} must be a number or a list of numbers, 0 or more, not {shown}.")
    return radii


def _checked_corners(corners: ArrayLike) -> Floats:
    points = _checked_numbers("corners", corners)
    if points.ndim != 2 or not points.size:
        raise ValueError(f"corners must have the shape (k, N), a row for each, not {points.shape}.")
    dimensions = points.shape[1]
    if dimensions > _MOST_DIMENSIONS:
        raise ValueError(f"corners has {dimensions} dimensions. The most is {_MOST_DIMENSIONS}.")
    extents = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if len(points) <= dimensions or extents[-1] <= _FLAT * extents[0]:
        raise ValueError(f"The room is flat: its corners span fewer than {dimensions} dimensions.")
    return points


def _checked_density(density: Density, origin: Floats, relative: Floats) -> Floats:
    """Return the density at points that are given relative to `origin`."""
    points = origin + relative
    values = np.asarray(density(points), dtype=float)
    if values.shape != (len(points),):
        raise ValueError(
            f"density must return one value for each point. For points of the shape "
            f"{points.shape} it returned the shape {values.shape}."
        )
    valid = np.isfinite(values) & (values >= 0)
    if not valid.all():
        bad = valid.argmin()
        place = points[bad].round(3).tolist()
        raise ValueError(f"density must be finite and 0 or more, not {values[bad]:g} at {place}.")
    return values
