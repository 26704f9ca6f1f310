"""Loads and runs a scenario's law.

A `BatchLaw` that is built in is called once for all robots. Any other is called robot by robot, and
is not trusted: if it raises, or returns something that is no goal, only that robot stops.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from copy import deepcopy
from typing import Any

import numpy as np

from coverage_control.planning.laws.answers import Answer, answer_of
from coverage_control.planning.laws.batch import Ambition, BatchLaw
from coverage_control.planning.laws.sampled_floor import Floors
from coverage_control.planning.laws.seen import SeenByRobot
from coverage_control.planning.partition.interface import Goals, Shares
from coverage_control.planning.partition.stances import NO_STANCE, Stance
from coverage_control.plugins import registry
from coverage_control.plugins.law import Law
from coverage_control.plugins.loading import PluginError, blame, check_options, find_class
from coverage_control.scenario import Scenario, ScenarioError
from coverage_control.status import LAW_FAILED

_NOTICED_WEIGHT = 0.002
"""Square metres of change in a weight that keep a robot busy. They move a border by about 1 mm."""

_WEIGHT_REST = 1.0
"""Seconds without such a change after which the robot may count as settled."""


class LawRunner:
    """Runs the law for the robots of one planner.

    Attributes:
        failures: For each robot whose law has failed, the reason. That robot's law is not called
            again, since its state may be broken, and the robot's goal is where it stands.
        charge: The charge that the law is shown. Only an agent's robot can have a battery.
        ambition: How hard later stages try to leave a poor optimum. A user's law has the default.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.failures: dict[str, str] = {}
        self.charge = 1.0
        self._scenario = scenario
        self._robots = {robot.name: robot for robot in scenario.robots}
        self._options = dict(scenario.control.law_options)
        self._class = _law_class(scenario)
        self._batch_law: BatchLaw | None = None
        if scenario.control.law in registry.LAWS and issubclass(self._class, BatchLaw):
            self._batch_law = self._class(**self._options)
            self._batch_law.prepare(scenario)
        self._floors = Floors(scenario)
        if self._class.uses_floor:
            self._floors.prepare()
        # For a law that is run robot by robot, by the robot's name:
        self._instances: dict[str, Law] = {}
        self._answers: dict[str, Answer] = {}
        self._noted_weights: dict[str, tuple[float, float]] = {}  # Each with its time.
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
        if not names or not all(name in self._answers for name in names):
            return shares.centroids()
        *columns, _ = zip(*(self._answers[name] for name in names))
        points, straight, shared, busy, direct, headings = map(np.array, columns)
        return Goals(
            points.astype(complex),
            straight,
            shared,
            busy,
            direct=direct,
            headings=None if np.isnan(headings).all() else headings,
        )

    def stance_of(self, name: str) -> Stance:
        """Return what a robot's law last declared to its team."""
        return self._answers[name].stance if name in self._answers else NO_STANCE

    @property
    def has_stances(self) -> bool:
        """Whether the law may have declared anything. One that answers for a batch never does."""
        return bool(self._answers)

    def _update_goal(self, shares: Shares, index: int, time: float) -> None:
        """Ask one robot's own instance of the law for a goal. If it has failed, the robot stays."""
        row = shares.rows.item(index)
        name = shares.team.names[row]
        control = self._scenario.control
        last_say = self.stance_of(name).say
        self._answers[name] = Answer(shares.team.position.item(row))
        if name not in self._instances and name not in self.failures:
            self._make_instance(name)
        if name in self.failures:
            return
        seen = SeenByRobot(shares, index, self._robots[name], time, 1 / control.rate, self._floors)
        seen.charge = self.charge
        with self._recording_failure(name, self._class.goal):
            answer = answer_of(self._instances[name].goal(seen), seen, control, last_say)
            is_adapting = self._is_adapting(name, answer.stance.weight, time)
            self._answers[name] = answer._replace(busy=answer.busy or is_adapting)

    def _is_adapting(self, name: str, weight: float | None, time: float) -> bool:
        """Return whether a robot's weight still changes, so that the shares are not yet final."""
        if weight is None:
            return False
        noted, noted_at = self._noted_weights.get(name, (math.inf, time))
        if abs(weight - noted) > _NOTICED_WEIGHT:
            noted_at = time
            self._noted_weights[name] = weight, time
        return 0 <= time - noted_at < _WEIGHT_REST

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
