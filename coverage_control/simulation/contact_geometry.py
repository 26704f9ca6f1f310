"""The arcs, segments and rings of the collision checker. The controller uses none of this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points

PRECISION = 1e-7
"""Metres to which the smallest gap during a step is found: far below any safety margin."""

_MOST_CHORDS = 2048
"""The most chords that an arc is cut into: enough for half a turn over half a metre."""


@dataclass(frozen=True)
class Arcs:
    """The motion of each robot during one step. Its heading changes by `turn` radians."""

    start: Points
    end: Points
    turn: Floats

    @cached_property
    def length(self) -> Floats:
        """The distance that each robot has driven."""
        return np.abs(self.end - self.start) / np.sinc(self.turn / (2 * np.pi))

    def cuts(self, rows: Indices) -> Floats:
        """Return the fractions of the step at which to cut some robots' arcs into equal chords."""
        # An arc strays from its chord by at most length * turn / 8; from n chords, n² times less.
        bulge = (self.length * np.abs(self.turn) / 8)[rows].max(initial=0.0)
        chords = min(int(np.sqrt(2 * bulge / PRECISION)) + 1, _MOST_CHORDS)
        return np.linspace(0.0, 1.0, chords + 1)

    def points(self, rows: Indices, fractions: Floats) -> Points:
        """Return where some robots are at some fractions of the step, as [point, robot]."""
        fraction = fractions[:, None]
        half_turn = self.turn[rows] / 2
        scale = fraction * np.sinc(fraction * half_turn / np.pi) / np.sinc(half_turn / np.pi)
        rotation = np.exp(1j * half_turn * (fraction - 1))
        return self.start[rows] + (self.end - self.start)[rows] * scale * rotation


def gaps_to_ring(paths: Points, radii: Floats, ring: Points) -> Floats:
    """Return the smallest gap to a solid ring of each disk that follows `paths[point, disk]`."""
    sides = (ring[:, None], np.roll(ring, -1)[:, None])
    # The sides become an axis in front of the disks.
    distances = path_distance(paths[:, None], *sides).min(axis=0)
    return np.where(is_inside(ring, paths[-1]), 0.0, distances) - radii


def is_inside(ring: Points, points: Points) -> Mask:
    """Return which points are inside a ring: a ray toward +x crosses an odd number of its sides."""
    following = np.roll(ring, -1)
    starts_above = ring.imag[:, None] > points.imag
    ends_above = following.imag[:, None] > points.imag
    side, row = np.nonzero(starts_above != ends_above)
    start = ring[side]
    along = following[side] - start
    crossing_x = start.real + (points[row].imag - start.imag) * along.real / along.imag
    crossings = np.bincount(row[points[row].real < crossing_x], minlength=len(points))
    return crossings % 2 == 1


def offset_from_segment(point: Points, start: Points, end: Points) -> Points:
    """Return the vector to each point from the nearest point of its segment."""
    side = end - start
    offset = point - start
    fraction = (offset * side.conj()).real / (side.real**2 + side.imag**2 + 1e-300)
    return offset - np.clip(fraction, 0.0, 1.0) * side


def distance_to_segment(point: Points, start: Points, end: Points) -> Floats:
    return np.abs(offset_from_segment(point, start, end))


def path_distance(paths: Points, start: Points, end: Points) -> Floats:
    """Return how near each polyline of `paths[point, path]` comes to its own segment.

    Two segments either cross, or else are nearest to each other at an end of one of them.
    """
    chords = (paths[:-1], paths[1:])
    crosses = _straddles(start, end, *chords) & _straddles(*chords, start, end)
    from_ends = np.minimum(distance_to_segment(start, *chords), distance_to_segment(end, *chords))
    from_ends[crosses] = 0.0
    from_paths = distance_to_segment(paths, start, end)
    return np.minimum(from_ends.min(axis=0), from_paths.min(axis=0))


def _straddles(a: Points, b: Points, p: Points, q: Points) -> Mask:
    """Return whether p and q lie strictly on opposite sides of the line through a and b."""
    side = (b - a).conj()
    return ((p - a) * side).imag * ((q - a) * side).imag < 0
