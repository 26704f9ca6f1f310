"""Runs a scenario's law: a built-in one for all robots at once, and any other robot by robot."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import deepcopy
from functools import cache
from numbers import Real
from typing import Any, Protocol

import numpy as np

from coverage_control.laws.batch import Ambition, BatchLaw
from coverage_control.laws.relocation.nudge import Nudger
from coverage_control.laws.seen import SeenBy
from coverage_control.partition.interface import Goals, Shares
from coverage_control.partition.power import PowerShares
from coverage_control.plugins import registry
from coverage_control.plugins.law import Law
from coverage_control.plugins.loading import PluginError, blame, check_options, find_class
from coverage_control.scenario import Scenario, ScenarioError

_FURTHEST = 1e6
"""Metres to which the way to a goal is cut. No room is as wide, and its square is still finite."""


class Escape(Protocol):
    """A way out of the rests of a law that follows the gradient."""

    def advance(self, shares: Shares, time: float) -> None:
        """Do one control step's work."""

    def pause(self) -> None:
        """Note that the robots are not free to move."""

    def revise(self, shares: Shares, usual: Callable[[], Goals]) -> Goals:
        """Return the goals in place of the `usual` ones, and change no state."""


class LawRunner:
    """The law of some robots. `failures` has the reason for each robot whose law has failed.

    Such a law is not called again, since its state may be broken. Its goal is where the robot is.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, control = scenario, scenario.control
        self.failures: dict[str, str] = {}
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._options = dict(control.law_options)
        key = "law"
        try:
            self._class = find_class(control.law, Law, registry.LAWS, scenario.folder)
            key = "law_options"
            check_options(self._class, self._options)
        except PluginError as error:
            raise ScenarioError(f"control.{key} {error}") from None
        self._batch: BatchLaw | None = None
        if control.law in registry.LAWS and issubclass(self._class, BatchLaw):
            self._batch = self._class(**self._options)
            self._batch.prepare(scenario)
        self._instances: dict[str, Law] = {}
        self._latest: dict[str, tuple[complex, bool, bool]] = {}
        self._scenario = scenario
        self._ambition = self._class.ambition if issubclass(self._class, BatchLaw) else Ambition()
        self._relocator: Escape | None = None
        self._nudger = Nudger(control.gain) if self._ambition and self._ambition.nudges else None
        if self._ambition and (self._ambition.anywhere or not scenario.workspace.is_convex):
            self._relocating(self._ambition)

    @property
    def is_built_in(self) -> bool:
        """Whether it is the package's own. A user's law must be called at every control step."""
        return self._batch is not None

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`, for one control step."""
        escape = self._escape(shares)
        if self._batch is not None:
            if escape is not None:
                escape.advance(shares, time)
            return self.peek(shares, time)
        revised: list[Goals] = []

        @cache
        def revise(usual: Callable[[], Goals]) -> Goals:
            if escape is not None and not revised:
                escape.advance(shares, time)
            revised.append(usual() if escape is None else escape.revise(shares, usual))
            return revised[-1]

        for index, row in enumerate(shares.rows.tolist()):
            name, here = shares.team.names[row], shares.team.position.item(row)
            self._latest[name] = here, True, False
            if name not in self.failures:
                self._ask(name, here, SeenBy(shares, index, self._robots[name], time, revise))
        return self.peek(shares, time)._replace(notes=revised[0].notes if revised else ())

    def peek(self, shares: Shares, time: float) -> Goals:
        """Return goals for an onlooker, without calling a law that may keep state.

        They are the last that it gave, or else the centroids.
        """
        if (batch := self._batch) is not None:
            if (escape := self._escape(shares)) is None:
                return batch.goals(shares, time)
            return escape.revise(shares, lambda: batch.goals(shares, time))
        names = [shares.team.names[row] for row in shares.rows.tolist()]
        if not names or not all(name in self._latest for name in names):
            return shares.centroids()
        points, routed, busy = zip(*(self._latest[name] for name in names))
        return Goals(np.array(points, complex), np.array(routed), np.array(busy))

    def pause(self) -> None:
        """Note that the robots are not free to move, so that standing still means nothing."""
        for escape in filter(None, (self._relocator, self._nudger)):
            escape.pause()

    def _escape(self, shares: Shares) -> Escape | None:
        if self._ambition is None:
            return None
        if self._ambition.anywhere or not isinstance(shares, PowerShares):
            return self._relocating(self._ambition)
        return self._nudger

    def _relocating(self, ambition: Ambition) -> Escape:
        if self._relocator is None:
            from coverage_control.laws.relocation.relocator import Relocator  # loads shapely

            self._relocator = Relocator(self._scenario, ambition)
        return self._relocator

    def _ask(self, name: str, here: complex, seen: SeenBy) -> None:
        if name not in self._instances:
            with self._blaming(name, self._class.__init__):
                self._instances[name] = law = self._class(**deepcopy(self._options))
                if isinstance(law, BatchLaw):
                    law.prepare(self._scenario)
        if name not in self.failures:
            with self._blaming(name, self._class.goal):
                x, y = _checked(self._instances[name].goal(seen))
                far = max(abs(x - here.real), abs(y - here.imag)) / _FURTHEST
                point = complex(x, y) if far <= 1 else here + (complex(x, y) - here) / far
                self._latest[name] = point, *seen.picked.get((x, y), (False, False))

    @contextmanager
    def _blaming(self, name: str, culprit: Any) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # Also sys.exit, which must not end the team's process.
            self.failures[name] = f"its law failed: {blame(error, culprit)}"


def _checked(goal: Any) -> tuple[float, float]:
    """Return a goal as two finite numbers, or raise."""
    pair = goal.tolist() if isinstance(goal, np.ndarray) else goal
    if isinstance(pair, tuple | list) and len(pair) == 2:
        x, y = (part.item() if isinstance(part, np.ndarray) else part for part in pair)
        if isinstance(x, Real) and isinstance(y, Real) and math.isfinite(x) and math.isfinite(y):
            return float(x), float(y)
    raise ValueError(f"goal must return (x, y), both finite, but it returned {goal!r}")
