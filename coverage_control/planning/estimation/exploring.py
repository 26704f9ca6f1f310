"""Where a robot goes to learn more: to the places of its own share that it is unsure of.

It covers first, which spreads the team. Once it is at its goal it sweeps its share, and then
covers again. A place is done with when it has been sure, been reached, or proved out of reach, so
every sweep ends. It ends sooner for a robot with much to cover and neighbors out of earshot, since
they would not know to stand in for it.
"""

import math
from collections.abc import Collection
from itertools import compress

import numpy as np

from coverage_control.arrays import Floats, Indices, Points
from coverage_control.planning.estimation.pixels import ACROSS, Pixels, floor_pixels
from coverage_control.planning.laws.ground import inside, own_ground
from coverage_control.planning.partition.interface import Shares
from coverage_control.scenario.model import Robot, Workspace

_PATIENCE = 6.0
"""Seconds without coming nearer after which a place is given up: time to turn, and to be let by."""
_REST = 3.0
"""How many times as long as a sweep took a robot covers, before it sweeps again what has faded."""
_STAKE = 4.0
"""How many times its known cost must be in doubt, for a robot that hears nobody to go and look."""
_LOST = 0.5
"""The share of the mass found in a sweep below which it has gone elsewhere, and rest is over."""


class Explorer:
    """Chooses one robot's `target`, which is `None` while it covers."""

    def __init__(self, room: Workspace, robot: Robot, pixels: Pixels, memory: float) -> None:
        self.target: complex | None = None
        self._pixels, self._memory, self._centers = pixels, memory, pixels.centers.ravel()
        self._step = pixels.size * math.sqrt(pixels.count) / ACROSS
        self._near = self._step + robot.body_radius + robot.turn_margin
        self._floor = floor_pixels(room, pixels) & (
            not room.is_convex or inside(room, self._centers)
        )
        self._doubt, self._worth = np.zeros((2, pixels.count))
        self._done = ~self._floor
        self._due = False
        self._was_at: complex | None = None
        self._nearest, self._nearer_at = math.inf, 0.0
        self._swept, self._sweep_at, self._now = 0.0, math.inf, 0.0
        self._found = 0.0

    def learn(self, doubt: Floats, density: Floats, scale: float) -> None:
        """Take each pixel's density, and its deviation over that above which it is worth a visit.

        `scale` is a typical reading.
        """
        mass, self._worth = float(density.sum()), density.ravel() / scale
        if self.target is not None:
            self._found = mass
        elif mass < _LOST * self._found and self._memory < math.inf:
            self._found, self._sweep_at = mass, self._now
        self._doubt, self._due = doubt.ravel(), True
        self._done |= self._doubt <= 1

    def choose(self, now: float, shares: Shares, goal: complex, heard: Collection[str]) -> None:
        """Keep or change the target of the robot in row 0, whose law would send it to `goal`."""
        here = shares.team.position.item(0)
        if self.target is not None:
            self._swept += now - self._now
            self._sweep_at = now + max(self._memory, _REST * self._swept)
            if abs(self.target - here) < self._near:
                self._give_up(self.target)
        elif now >= self._sweep_at:
            self._done, self._swept, self._sweep_at = ~self._floor | (self._doubt <= 1), 0, math.inf
        self._now = now
        if self._due:
            held = self._was_at is not None and abs(here - self._was_at) < 0.1 * self._step
            self._due, self._was_at = False, here
            if self.target is not None or held or abs(goal - here) < self._step:
                self._aim(now, shares, goal, heard)
            if self._sweep_at == math.inf:
                self._sweep_at = now + self._memory

    def wait(self, now: float) -> None:
        """Let time pass for a robot that may not drive, which says nothing of its way."""
        self._nearer_at, self._now, self._was_at = now, now, None

    def _aim(self, now: float, shares: Shares, goal: complex, heard: Collection[str]) -> None:
        points, numbers, distances = self._open_ground(shares)
        if self.target is not None and (kept := points == self.target).any():
            if (distance := distances[kept].item(0)) < self._nearest - 0.1 * self._step:
                self._nearest, self._nearer_at = distance, now
            elif now - self._nearer_at > _PATIENCE:
                self._give_up(self.target)
        elif len(points) and self._is_worth_leaving(shares, goal, points, heard):
            best = (self._doubt[numbers] ** 2 / (distances + 8 * self._step)).argmax()
            self.target, self._nearest, self._nearer_at = points.item(best), math.inf, now
        else:
            self.target = None

    def _is_worth_leaving(
        self, shares: Shares, goal: complex, unsure: Points, heard: Collection[str]
    ) -> bool:
        """Whether typical readings at the `unsure` places would cost enough, beside the known."""
        team = shares.team
        neighbors = list(compress(team.names, team.covering))[1:]
        if not (unheard := sum(name not in heard for name in neighbors)):
            return True
        own = own_ground(shares, 0, self._centers[self._floor])[0]
        numbers = self._pixels.at(own)
        known = (self._worth * self._done)[numbers] @ np.abs(own - goal) ** 2
        return bool((np.abs(unsure - goal) ** 2).sum() > _STAKE * known * unheard / len(neighbors))

    def _give_up(self, place: complex) -> None:
        self._done |= np.abs(self._centers - place) < self._near + 2 * self._step
        self._due = True

    def _open_ground(self, shares: Shares) -> tuple[Points, Indices, Floats]:
        """Return the robot's own places that are not done, their pixels, and their distances."""
        points, distances = self._centers[~self._done], np.zeros(0)
        if len(points):
            points, distances = own_ground(shares, 0, points)
        numbers = self._pixels.at(points)
        wanted = ~self._done[numbers]
        return points[wanted], numbers[wanted], distances[wanted]
