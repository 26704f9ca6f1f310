"""Loads and runs a scenario's law.

A built-in law is called once for all robots. A user's law is called robot by robot, and is not
trusted: if it raises, or returns something that is no goal, only that robot stops.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.laws.seen import SeenByRobot, flags_of
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.plugins import registry
from coverage_control.plugins.law import Law
from coverage_control.plugins.loading import PluginError, blame, check_options, find_class
from coverage_control.scenario import Scenario, ScenarioError
from coverage_control.status import LAW_FAILED

_FARTHEST_GOAL = 1e6
"""Metres. A farther goal is pulled in to this, so that its square is finite. No floor is wider."""


class _Goal(NamedTuple):
    """One robot's entries of a `Goals`."""

    point: complex
    straight: bool
    shared: bool


class LawRunner:
    """Runs the law for the robots of one planner.

    Attributes:
        failures: For each robot whose law has failed, the reason. That robot's law is not called
            again, since its state may be broken, and the robot's goal is where it stands.
        ambition: How hard later stages try to leave a poor optimum. A user's law has the default.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.failures: dict[str, str] = {}
        self._scenario = scenario
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._options = dict(scenario.control.law_options)
        self._class = _law_class(scenario)
        self._batch_law: BatchLaw | None = None
        if scenario.control.law in registry.LAWS and issubclass(self._class, BatchLaw):
            self._batch_law = self._class(**self._options)
            self._batch_law.prepare(scenario)
        # For a law that is run robot by robot, both by the robot's name:
        self._instances: dict[str, Law] = {}
        self._last_goals: dict[str, _Goal] = {}
        self.ambition = self._class.ambition if issubclass(self._class, BatchLaw) else Ambition()

    def goals(self, shares: Shares, time: float) -> Goals:
        """Call the law for one control step, and return the goals of the robots in `shares`."""
        if self._batch_law is None:
            for index in range(len(shares.rows)):
                self._update_goal(shares, index, time)
        return self.peek(shares, time)

    def peek(self, shares: Shares, time: float) -> Goals:
        """Return the goals without calling a user's law, which may count its calls or keep state.

        For such a law they are the last goals that it gave. Until it has, they are the centroids.
        """
        if self._batch_law is not None:
            return self._batch_law.goals(shares, time)
        names = [shares.team.names[row] for row in shares.rows.tolist()]
        if not names or not all(name in self._last_goals for name in names):
            return shares.centroids()
        points, straight, shared = map(np.array, zip(*(self._last_goals[name] for name in names)))
        return Goals(points.astype(complex), straight, shared, busy=np.zeros(len(names), bool))

    def _update_goal(self, shares: Shares, index: int, time: float) -> None:
        """Ask one robot's own instance of the law for a goal. If it has failed, the robot stays."""
        row = shares.rows.item(index)
        name = shares.team.names[row]
        here = shares.team.position.item(row)
        self._last_goals[name] = _Goal(here, straight=True, shared=False)
        if name not in self._instances and name not in self.failures:
            self._make_instance(name)
        if name in self.failures:
            return
        seen = SeenByRobot(shares, index, self._robots[name], time)
        with self._recording_failure(name, self._class.goal):
            goal = _checked_goal(self._instances[name].goal(seen))
            point = _pulled_in(complex(*goal), here)
            self._last_goals[name] = _Goal(point, *flags_of(goal, seen))

    def _make_instance(self, name: str) -> None:
        with self._recording_failure(name, self._class.__init__):
            law = self._class(**deepcopy(self._options))
            if isinstance(law, BatchLaw):
                law.prepare(self._scenario)
            self._instances[name] = law

    @contextmanager
    def _recording_failure(self, name: str, method: Any) -> Iterator[None]:
        """Turn an exception from a `method` of a user's law into an entry of `failures`."""
        try:
            yield
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # Also sys.exit, which must not end the team's process.
            self.failures[name] = LAW_FAILED + blame(error, method)


def _law_class(scenario: Scenario) -> type[Law]:
    """Return the class that a scenario names as its law, or raise `ScenarioError`."""
    control = scenario.control
    try:
        law_class = find_class(control.law, Law, registry.LAWS, scenario.folder)
    except PluginError as error:
        raise ScenarioError(f"control.law {error}") from None
    try:
        check_options(law_class, control.law_options)
    except PluginError as error:
        raise ScenarioError(f"control.law_options {error}") from None
    return law_class


def _checked_goal(goal: Any) -> tuple[float, float]:
    """Return what a law has returned as two finite numbers, or raise `ValueError`."""
    pair = goal.tolist() if isinstance(goal, np.ndarray) else goal
    if isinstance(pair, tuple | list) and len(pair) == 2:
        x, y = (part.item() if isinstance(part, np.ndarray) else part for part in pair)
        if isinstance(x, Real) and isinstance(y, Real) and math.isfinite(x) and math.isfinite(y):
            return float(x), float(y)
    raise ValueError(f"goal must return (x, y), both finite, but it returned {goal!r}")


def _pulled_in(goal: complex, here: complex) -> complex:
    """Return a goal in the same direction from `here`, at most `_FARTHEST_GOAL` along each axis."""
    offset = goal - here
    excess = max(abs(offset.real), abs(offset.imag)) / _FARTHEST_GOAL
    return goal if excess <= 1 else here + offset / excess
