"""Sends a robot to the parts of its own share where its estimate of the density is unsure.

A robot first covers, which spreads the team out. Once it has reached its goal it makes a "sweep":
it visits the unsure pixels of its share one after another. Then it covers again.

A pixel is "done" once the estimate there has been sure, or the robot has reached it, or has failed
to get nearer to it. A pixel stays done, so every sweep ends. Only if readings fade does the robot
sweep again, after a rest.

A robot that has much to cover ends its sweep early if its neighbors are out of radio range, because
they would not know that they should cover for it.
"""

import math
from collections.abc import Collection
from itertools import compress

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.planning.estimation.pixels import PIXELS_ACROSS, Pixels, floor_pixels
from coverage_control.planning.partition.interface import Shares
from coverage_control.planning.partition.sample_points import on_floor, points_of_share
from coverage_control.scenario.model import Robot, Workspace

_PATIENCE = 6.0
"""Seconds without progress after which a target is given up: time to turn, and to be let past."""

_REST_PER_SWEEP = 3.0
"""How many times as long as a sweep took the robot rests, so that it covers most of the time."""

_LEAST_COST_IN_DOUBT = 4.0
"""A robot that hears no neighbor explores only if its unsure cost is this many times its known."""

_MASS_LOST = 0.5
"""If the estimate's mass falls below this fraction, a hot spot has moved, and a sweep starts."""

# The next three are in units of a default pixel's side, which is a 64th of the workspace's size.

_LEAST_PROGRESS = 0.1
"""The shortest move that counts as one. A robot that is stuck only jitters by less."""

_DONE_RADIUS = 2
"""How far beyond the robot's reach the pixels round a target are done with it, to space targets."""

_DISTANCE_BIAS = 8
"""Added to each distance when targets are compared, so that doubt decides among the near ones."""


class Explorer:
    """Chooses where one robot explores. The robot is row 0 of the shares that it is given.

    Args:
        memory: Seconds in which readings fade, or infinity. It is the shortest rest between sweeps.

    Attributes:
        target: The point to visit, or `None` while the robot covers.
    """

    def __init__(self, workspace: Workspace, robot: Robot, pixels: Pixels, memory: float) -> None:
        self.target: complex | None = None
        self._pixels = pixels
        self._memory = memory
        self._centers = pixels.centers.ravel()
        # Lengths are in default pixels, so that the resolution does not change how robots explore.
        self._unit = pixels.size * math.sqrt(pixels.count) / PIXELS_ACROSS
        self._arrival_distance = self._unit + robot.body_radius + robot.turn_margin
        self._explorable = floor_pixels(workspace, pixels)
        if workspace.is_convex:
            # Here the targets are pixel centers, so those must be on the floor themselves.
            self._explorable = self._explorable & on_floor(workspace, self._centers)

        # By pixel number. See `learn` for the first two.
        self._doubt = np.zeros(pixels.count)
        self._relative_density = np.zeros(pixels.count)
        self._done = ~self._explorable

        self._now = 0.0
        self._review_is_due = False
        self._position_at_review: complex | None = None
        # How near the robot has come to its target, and when.
        self._least_distance = math.inf
        self._progress_at = 0.0
        # How long the last sweep took, how much mass it found, and when the next one starts.
        self._sweep_duration = 0.0
        self._mass_after_sweep = 0.0
        self._next_sweep_at = math.inf

    def learn(self, doubt: Floats, density: Floats, scale: float) -> None:
        """Take a new estimate. The next call of `choose` will review the target.

        Args:
            doubt: Each pixel's standard deviation, scaled so that above 1 it is worth a visit.
            density: Each pixel's estimated density.
            scale: The size of a typical reading.
        """
        mass = float(density.sum())
        if self.target is not None:
            self._mass_after_sweep = mass
        elif mass < _MASS_LOST * self._mass_after_sweep and self._memory < math.inf:
            self._mass_after_sweep = mass
            self._next_sweep_at = self._now
        self._relative_density = density.ravel() / scale
        self._doubt = doubt.ravel()
        self._done |= self._doubt <= 1
        self._review_is_due = True

    def choose(self, now: float, shares: Shares, goal: complex, heard: Collection[str]) -> None:
        """Keep or change the `target`, in one control step.

        Args:
            goal: Where the robot's law would send it.
            heard: The names of the teammates whose messages are arriving.
        """
        here = shares.team.position.item(0)
        if self.target is not None:
            self._sweep_duration += now - self._now
            self._next_sweep_at = now + max(self._memory, _REST_PER_SWEEP * self._sweep_duration)
            if abs(self.target - here) < self._arrival_distance:
                self._mark_done(self.target)
        elif now >= self._next_sweep_at:
            self._start_sweep()
        self._now = now
        if not self._review_is_due:
            return
        self._review_is_due = False
        if self.target is not None or self._has_finished_covering(here, goal):
            self._review_target(shares, goal, heard)
        self._position_at_review = here
        if self._next_sweep_at == math.inf:
            self._next_sweep_at = now + self._memory

    def wait(self, now: float) -> None:
        """Let time pass while the robot may not drive. That does not count as being stuck."""
        self._now = now
        self._progress_at = now
        self._position_at_review = None

    def _start_sweep(self) -> None:
        """Open again every pixel that has become unsure."""
        self._done = ~self._explorable | (self._doubt <= 1)
        self._sweep_duration = 0.0
        self._next_sweep_at = math.inf

    def _has_finished_covering(self, here: complex, goal: complex) -> bool:
        """Whether the robot is at its law's goal, or has stood still since the last review."""
        before = self._position_at_review
        stands_still = before is not None and abs(here - before) < _LEAST_PROGRESS * self._unit
        return stands_still or abs(goal - here) < self._unit

    def _review_target(self, shares: Shares, goal: complex, heard: Collection[str]) -> None:
        """Keep the target while it is open and the robot's own. Otherwise pick another, or none."""
        points, numbers, distances = self._open_points(shares)
        if self.target is not None and (is_target := points == self.target).any():
            self._check_progress(self.target, distances[is_target].item(0))
        elif len(points) and self._is_worth_leaving(shares, goal, points, heard):
            appeal = self._doubt[numbers] ** 2 / (distances + _DISTANCE_BIAS * self._unit)
            self.target = points.item(appeal.argmax())
            self._least_distance = math.inf
            self._progress_at = self._now
        else:
            self.target = None

    def _check_progress(self, target: complex, distance: float) -> None:
        """Give up on the target if the robot has not come nearer to it for some time."""
        if distance < self._least_distance - _LEAST_PROGRESS * self._unit:
            self._least_distance = distance
            self._progress_at = self._now
        elif self._now - self._progress_at > _PATIENCE:
            self._mark_done(target)

    def _is_worth_leaving(
        self, shares: Shares, goal: complex, unsure: Points, heard: Collection[str]
    ) -> bool:
        """Whether the robot should leave its goal to visit the `unsure` points.

        It always should if it hears all its neighbors, since they then cover for it. Otherwise it
        compares two coverage costs at its goal: that of the unsure points, if they all held a
        typical reading, and that of the rest of its share.
        """
        team = shares.team
        neighbors = list(compress(team.names, team.covering))[1:]
        unheard = sum(name not in heard for name in neighbors)
        if not unheard:
            return True
        own_points, _ = points_of_share(shares, 0, self._centers[self._explorable])
        known_density = (self._relative_density * self._done)[self._pixels.at(own_points)]
        known_cost = known_density @ np.abs(own_points - goal) ** 2
        cost_in_doubt = (np.abs(unsure - goal) ** 2).sum()
        return bool(cost_in_doubt > _LEAST_COST_IN_DOUBT * known_cost * unheard / len(neighbors))

    def _mark_done(self, target: complex) -> None:
        """Mark the pixels round a target as done, whether it was reached or given up."""
        radius = self._arrival_distance + _DONE_RADIUS * self._unit
        self._done |= np.abs(self._centers - target) < radius
        self._review_is_due = True

    def _open_points(self, shares: Shares) -> tuple[Points, Indices, Floats]:
        """Return the points of the robot's share that are not done, their pixels and distances."""
        points = self._centers[~self._done]
        distances = np.zeros(0)
        if len(points):
            points, distances = points_of_share(shares, 0, points)
        # Among walls the points are now the centers of tiles, and some of those may be done.
        numbers = self._pixels.at(points)
        is_open = ~self._done[numbers]
        return points[is_open], numbers[is_open], distances[is_open]
