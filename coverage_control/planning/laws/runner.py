"""Runs a scenario's law: a built-in one for all robots at once, and any other robot by robot."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from numbers import Real
from typing import Any

import numpy as np

from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.laws.seen import SeenBy
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.plugins import registry
from coverage_control.plugins.law import Law
from coverage_control.plugins.loading import PluginError, blame, check_options, find_class
from coverage_control.scenario import Scenario, ScenarioError
from coverage_control.status import LAW_FAILED

_FURTHEST = 1e6
"""Metres to which the way to a goal is cut. No room is as wide, and its square is still finite."""


class LawRunner:
    """The law of some robots. `failures` has the reason for each robot whose law has failed.

    Such a law is not called again, since its state may be broken. Its goal is where the robot is.
    `ambition` says how far later stages may go to leave a poor optimum.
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
        self.ambition = self._class.ambition if issubclass(self._class, BatchLaw) else Ambition()

    def goals(self, shares: Shares, time: float) -> Goals:
        """Return the goals of all rows of `shares`, for one control step."""
        for index, row in enumerate(shares.rows.tolist() if self._batch is None else ()):
            name, here = shares.team.names[row], shares.team.position.item(row)
            self._latest[name] = here, True, False
            if name not in self.failures:
                self._ask(name, here, SeenBy(shares, index, self._robots[name], time))
        return self.peek(shares, time)

    def peek(self, shares: Shares, time: float) -> Goals:
        """Return goals for an onlooker, without calling a law that may keep state.

        They are the last that it gave, or else the centroids.
        """
        if self._batch is not None:
            return self._batch.goals(shares, time)
        names = [shares.team.names[row] for row in shares.rows.tolist()]
        if not names or not all(name in self._latest for name in names):
            return shares.centroids()
        points, straight, shared = map(np.array, zip(*(self._latest[name] for name in names)))
        return Goals(points.astype(complex), straight, shared, np.zeros(len(names), bool))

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
            self.failures[name] = LAW_FAILED + blame(error, culprit)


def _checked(goal: Any) -> tuple[float, float]:
    """Return a goal as two finite numbers, or raise."""
    pair = goal.tolist() if isinstance(goal, np.ndarray) else goal
    if isinstance(pair, tuple | list) and len(pair) == 2:
        x, y = (part.item() if isinstance(part, np.ndarray) else part for part in pair)
        if isinstance(x, Real) and isinstance(y, Real) and math.isfinite(x) and math.isfinite(y):
            return float(x), float(y)
    raise ValueError(f"goal must return (x, y), both finite, but it returned {goal!r}")
