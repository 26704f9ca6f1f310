"""The corners that jut into a floor, and its reduced visibility graph.

A shortest path is straight but for those corners, and it grazes each one that it bends at.
"""

import copy
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Indices, Mask, Points
from coverage_control.geometry.floor.graph import Graph
from coverage_control.geometry.floor.outline import NUDGE, Outline
from coverage_control.geometry.floor.things import Things
from coverage_control.geometry.floor.trapezoids import TURN, Trapezoids
from coverage_control.geometry.floor.view import View

_GRAZING = 10 * NUDGE
"""Metres by which a line may cut a corner and still graze it: more than nudging moves its ends."""
_SPREAD = 1e-5
"""Radians by which a corner's beams are widened, so that rounding loses no wall in line with it."""


class Sight(NamedTuple):
    """What `eye` sees. A shortest path from there can first bend at `corners`, `legs` away."""

    eye: complex
    view: View
    things: Things | None
    corners: Indices
    legs: Floats

    def sees(self, points: Points) -> Mask:
        """Return which points neither a wall nor a thing hides."""
        seen = self.view.sees(points)
        if self.things is not None:
            seen[seen] = ~self.things.block(self.eye, points[seen])
        return seen


class Corners:
    """The `points` at which a shortest path can bend, and the straight `lines` between them.

    `lines` are pairs of corners, [2, line]. The corners of `things` come last, from `walled` on.
    """

    def __init__(self, outline: Outline) -> None:
        self.outline, self._cells = outline, Trapezoids(outline)
        self.things: Things | None = None
        after = outline.side / np.abs(outline.side)
        before = after[outline.following.argsort()]
        vertices = np.flatnonzero((after * before.conj()).imag < -1e-9)
        before, after = before[vertices], after[vertices]
        self.walled = len(vertices)
        self._corner_at = np.full(len(outline.start), -1)
        self._corner_at[vertices] = np.arange(self.walled)
        bisector = (before - after) / np.abs(before - after)
        self.points: Points = outline.start[vertices] + NUDGE * bisector
        self._before, self._after = before.conj(), after.conj()
        self.lines = self._tangents()

    @cached_property
    def graph(self) -> Graph:
        """The lines, with their lengths."""
        return self.weighted(lambda lengths: lengths + 1e-9)

    def weighted(self, weight: Callable[[Floats], Floats]) -> Graph:
        """Return the lines, with some function of their lengths."""
        start, end = self.points[self.lines]
        return Graph(len(self.points), self.lines, weight(np.abs(end - start)))

    def among(self, things: Things) -> "Corners":
        """Return the corners of the same floor with some things on it."""
        other = copy.copy(self)
        other.__dict__.pop("graph", None)
        kept = np.sort(self._cells.locate(things.corners)[0])
        other.things = things
        other.points = np.append(self.points, things.corners[kept])
        other._before = np.append(self._before, things.before[kept].conj())
        other._after = np.append(self._after, things.after[kept].conj())
        start, end = self.points[self.lines]
        lines = [self.lines[:, ~(things.block(start, end) | things.hold(start))]]
        for corner in range(self.walled, len(other.points)):
            point = other.points.item(corner)
            seen = other.sight(point).corners
            seen = seen[(seen < corner) & other.grazes(other.points[seen] - point, corner)]
            lines.append(np.array([seen, np.full(len(seen), corner)]))
        other.lines = np.concatenate(lines, axis=1)
        return other

    def grazes(self, lines: Points, corners: Indices | int) -> Mask:
        """Return which lines through corners leave both of the corner's walls on one side."""
        before, after = (lines * self._before[corners]).imag, (lines * self._after[corners]).imag
        return (np.minimum(before, after) < _GRAZING) & (np.maximum(before, after) > -_GRAZING)

    def sight(self, eye: complex) -> Sight:
        """Return what one point sees. From inside a thing it sees out of it."""
        view, things = View(self._cells, eye), self.things
        found = self._corner_at[view.vertices]
        found = found[found >= 0]
        if things is not None:
            found = np.append(
                found, self.walled + view.sees(self.points[self.walled :]).nonzero()[0]
            )
            found = found[~things.block(eye, self.points[found])]
        lines = self.points[found] - eye
        grazed = self.grazes(lines, found)
        return Sight(eye, view, things, found[grazed], np.abs(lines[grazed]))

    def seen_from(self, points: Points) -> tuple[Indices, Indices]:
        """Return the pairs (point, a wall's corner at which a shortest path from it can bend)."""
        eyes, cells = self._cells.locate(points)
        eyes, cells = np.tile(eyes, 2), np.concatenate([2 * cells, 2 * cells + 1])
        steepest = np.full(len(eyes), np.inf)
        beams, found = self._grazed(points[eyes], cells, -steepest, steepest)
        return eyes[beams], found

    def _grazed(
        self, eyes: Points, cells: Indices, low: Floats, high: Floats
    ) -> tuple[Indices, Indices]:
        beams, vertices = self._cells.cast(eyes, cells, low, high)
        found = self._corner_at[vertices]
        beams, found = beams[found >= 0], found[found >= 0]
        grazed = self.grazes(self.points[found] - eyes[beams], found)
        return beams[grazed], found[grazed]

    def _tangents(self) -> Indices:
        """Return the lines that graze a corner at each end. Each is found from its west end."""
        vertices, cells = self._cells.east_of_vertices()
        jutting = self._corner_at[vertices] >= 0
        vertices, cells = vertices[jutting], cells[jutting]
        corners, upright = self._corner_at[vertices], np.pi / 2
        low = (np.angle(TURN / self._after[corners]) - _SPREAD + upright) % np.pi - upright
        high = low + np.angle(self._after[corners] / self._before[corners]) + 2 * _SPREAD
        # Lines that turn past the upright come back from below, as a second beam.
        beams = np.append(np.arange(len(low)), np.flatnonzero(high > upright))
        low = np.append(np.tan(low), np.full(len(beams) - len(low), -np.inf))
        high = np.append(
            np.where(high > upright, np.inf, np.tan(high)), np.tan(high[high > upright])
        )
        lit, found = self._grazed(self.outline.start[vertices[beams]], 2 * cells[beams], low, high)
        return np.array([corners[beams[lit]], found])
