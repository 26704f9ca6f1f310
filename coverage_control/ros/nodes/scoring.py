"""Scores a run of real nodes from true poses, whichever simulator those come from."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rclpy.node import Node

from coverage_control import report
from coverage_control.arrays import Floats, Mask
from coverage_control.geometry.density import Density
from coverage_control.report.wording import INTERRUPTED
from coverage_control.ros.io.diagnostics import Reports
from coverage_control.ros.io.live_density import DensityFeed
from coverage_control.ros.io.sensor_feed import SensorFeed
from coverage_control.ros.runtime import services
from coverage_control.ros.runtime.core import Every, parameter
from coverage_control.ros.runtime.settings import read_scenario
from coverage_control.scenario.model import BODY_FAULTS
from coverage_control.setup_error import SetupError
from coverage_control.simulation.collisions import TOUCH
from coverage_control.simulation.cost import cost_function
from coverage_control.simulation.recorder import Recorder
from coverage_control.simulation.schedule import time_limit
from coverage_control.simulation.working import UNHEARD
from coverage_control.status import STOPPED, Status

_WIRING_TIME = 10.0
"""Seconds that nodes get, once all are up, to find their bases and watchdogs."""


class Scorer:
    """Follows the robots' reports, records the run, says when it is over and gives the verdict.

    It reads `Launch.run_parameters`. A gap under `touch` is a contact. The simulator acts out
    only the `faults` of these kinds.
    """

    def __init__(
        self, node: Node, touch: float = TOUCH, faults: Sequence[str] = BODY_FAULTS
    ) -> None:
        scenario = read_scenario(node)
        acted = tuple(fault for fault in scenario.faults if fault.kind in faults)
        self.scenario = replace(scenario, faults=acted)
        self._live_density: Density | None = None
        self._duration = parameter(node, "duration", 0.0)
        self._stay = parameter(node, "stay", False)
        self._animation = parameter(node, "animation", False)
        patience = parameter(node, "patience", 30.0 + 3 * len(self.scenario.robots))
        out = parameter(node, "out", "")
        try:
            self._out = report.prepare_output(
                Path(out) if out else None, parameter(node, "overwrite", False)
            )
        except report.OutputError as error:
            raise SetupError(str(error)) from error
        self._node, self._log = node, node.get_logger()
        self._touch = touch
        self._limit = self._duration or (math.inf if self._stay else time_limit(self.scenario))
        self._give_up_at = time.monotonic() + patience
        self._reports = Reports(node)
        self._feed = DensityFeed(node, self.scenario)
        self._sensors = SensorFeed(node, self.scenario) if self.scenario.control.estimator else None
        self._progress = report.Progress()
        self._chores, self._shows, self._reminders = Every(0.2), Every(0.5), Every(10.0)
        self._requests = Every(0.1)
        self._reminders.due()
        self.restart()

    def restart(self) -> None:
        """Forget the run so far."""
        cost = cost_function(self.scenario)
        self._recorder = Recorder(self.scenario, cost, self._touch)
        self._time: float | None = None
        if self._live_density is not None:
            self._change_density(self._live_density)

    def _change_density(self, density: Density) -> None:
        self._live_density = density
        cost = cost_function(replace(self.scenario, density=density))
        self._recorder.change_density(density, cost)

    @property
    def _present(self) -> list[str]:
        return [robot.name for robot in self.scenario.robots if robot.presence == "present"]

    @property
    def _missing(self) -> list[str]:
        return [name for name in self._present if name not in self._reports.latest]

    @property
    def ready(self) -> bool:
        """Whether the run should begin: every node can drive, or patience has run out."""
        now = time.monotonic()
        if self._missing:
            return now > self._give_up_at
        self._give_up_at = min(self._give_up_at, now + _WIRING_TIME)
        states = {self._reports.latest[name].status.state for name in self._present}
        return STOPPED not in states or now > self._give_up_at

    @property
    def over(self) -> bool:
        """Whether the run has lasted its duration or, with none, the team has settled."""
        if self._time is None:
            return False
        early = self._recorder.settled and not self._duration and not self._stay
        return early or self._time >= self._limit - 1e-9

    def step_after(self, now: float) -> float:
        """Return the length of the next step, which is short if a duration ends within it."""
        return min(1 / self.scenario.control.rate, self._limit - now)

    def poll(self) -> None:
        """Read the robots' reports and any new density, and answer for the node's parameters."""
        self._reports.poll()
        if self._requests.due():
            services.serve(self._node)
        if self._chores.due() and (density := self._feed.poll()) is not None:
            self._change_density(density)
        if self._missing and self._reminders.due():
            self._log.info(f"No word yet from the nodes of: {', '.join(self._missing)}.")

    def _status(self, name: str) -> Status | None:
        if name not in self._reports.latest:
            return UNHEARD if name in self._present else None
        return self._reports.latest[name].status if self._reports.is_live(name) else None

    def record(self, now: float, poses: Floats, aloft: Mask | None = None) -> None:
        """Add one control step's true (x, y, theta) rows. The first is at time 0.

        Robots that are `aloft` are being carried.
        """
        if self._time is None:
            self._began = (time.monotonic(), self._reports.bytes_received)
        self._time = now
        statuses = [self._status(name) for name in self.scenario.names]
        recorder = self._recorder
        if aloft is not None:
            recorder.checker.lift(aloft)
        recorder.record(now, poses, statuses)
        if self._sensors and recorder.learning:
            density = self._live_density or self.scenario.density
            self._sensors.publish(now, poses, density)
            recorder.learning.note(now, density, self._sensors.estimates())
        if self._shows.due():
            self._progress.show(now, recorder.cost, recorder.checker.min_clearance, statuses)

    def finish(self) -> int:
        """Write the outputs, print the verdict and return the exit status."""
        self._progress.close()
        if self._time is None:
            print("Interrupted before the run began: nothing was written.")
            return INTERRUPTED
        began, bytes_before = self._began
        run = self._recorder.finish(
            self._reports.bytes_received - bytes_before,
            interrupted=not self.over,
            extra={"real_time_factor": self._time / (time.monotonic() - began)},
        )
        try:
            return report.conclude(run, self._out, bool(self._duration), self._animation)
        except report.OutputError as error:
            raise SetupError(str(error)) from error
