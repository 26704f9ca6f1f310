"""A stored run, played on a timeline."""

import math
from collections.abc import Mapping

import numpy as np

from coverage_control.arrays import Floats, Points
from coverage_control.console.operator import Operator
from coverage_control.console.reports import Report
from coverage_control.geometry.density import Grid
from coverage_control.report.wording import headline
from coverage_control.scenario.zones import orders_at
from coverage_control.scene.room import contact_shapes
from coverage_control.simulation import lidar
from coverage_control.simulation.run import Run
from coverage_control.simulation.true_density import TrueDensity
from coverage_control.status import MOVING, Status
from coverage_control.viewer.source import Moment, Playback

_STANDING = "standing"
"""The state of a robot that does not move. A stored run does not tell whether it had settled."""

_LEAST_SPEED = 0.005
"""Metres or radians a second from which a robot counts as moving."""


class ReplayedRun:
    """The `Source` of a finished run. It begins at `time`, and takes no orders.

    A run has its robots' last states only. Earlier ones are told from the poses and the orders.
    """

    kind = "stored run"
    operator: Operator | None = None

    def __init__(self, run: Run, time: float = 0.0) -> None:
        self.scenario = run.scenario
        self.playback: Playback | None = Playback(length=run.time)
        self._run = run
        self._verdict = headline(run)
        self._density = TrueDensity(run.scenario, run.density_changes)
        self._time = time
        self._step = 0
        self._moment = self._look()

    def advance(self, seconds: float) -> Moment:
        """Move along the timeline, and pause at its end."""
        playback = self.playback
        assert playback is not None
        if playback.seek is not None:
            self._time = playback.seek
            playback.seek = None
        elif not playback.is_paused:
            self._time += playback.speed * seconds
        if self._time >= self._run.time:
            playback.is_paused = True
        step = max(int(self._run.times.searchsorted(self._time + 1e-6)) - 1, 0)
        if step != self._step:
            self._step = step
            self._moment = self._look()
        return self._moment

    def _look(self) -> Moment:
        run = self._run
        time = float(run.times[self._step])
        poses = np.array(run.poses[self._step])
        reports = [
            Report(name, status, tuple(pose)) if status else None
            for name, status, pose in zip(run.scenario.names, self._statuses(time), poses.tolist())
        ]
        return Moment(
            time,
            poses,
            reports,
            self._density.at(time),
            tuple(order for order in orders_at(run.scenario.orders, time) if order.zone),
            knows_links=False,
            notice=self._verdict,
            marks=contact_shapes(run, time),
        )

    def _statuses(self, time: float) -> list[Status | None]:
        run = self._run
        team_size = len(run.scenario.robots)
        weights = run.law_weights.at(time) or [None] * team_size
        charges = run.batteries.charge.at(time) if run.batteries else None
        statuses: list[Status | None] = []
        for row, (is_running, doing) in enumerate(zip(run.running_at(time), self._doings(time))):
            charge = None if charges is None or math.isnan(charges[row]) else float(charges[row])
            status = Status(*doing, weight=weights[row], charge=charge)
            statuses.append(status if is_running else None)
        return statuses

    def _doings(self, time: float) -> list[tuple[str, str]]:
        """Return each robot's state and reason."""
        run = self._run
        step = self._step
        if step == len(run.times) - 1:
            return [(one.state, one.reason) if one else (_STANDING, "") for one in run.statuses]
        moves = np.abs(run.poses[step + 1] - run.poses[step]).max(axis=1)
        states = np.where(moves > _LEAST_SPEED * (run.times[step + 1] - time), MOVING, _STANDING)
        reasons = dict.fromkeys(run.scenario.names, "")
        for order in orders_at(run.scenario.orders, time):
            if order.send and order.to:
                reasons[order.send] = "sent to ({:.10g}, {:.10g})".format(*order.to)
        if run.batteries and (away := run.batteries.away.at(time)) is not None:
            reasons |= {run.scenario.names[row]: "away to charge" for row in np.flatnonzero(away)}
        return list(zip(states.tolist(), reasons.values()))

    def steps(self) -> tuple[Floats, Floats]:
        """Return all the run's steps."""
        return self._run.times, self._run.poses

    def costs(self) -> tuple[Floats, Floats]:
        """Return the costs of the whole run."""
        return self._run.cost_times, self._run.costs

    def hits(self) -> Mapping[int, Points]:
        """Return what ideal lidars would have seen. Of real robots' scans, nothing is known."""
        if self._run.believed:
            return {}
        moment = self._moment
        hits = {}
        for row, (robot, report) in enumerate(zip(self.scenario.robots, moment.reports)):
            if robot.lidar and report and report.pose:
                scan = lidar.placed_scan(self.scenario, moment.poses, row, moment.time, report.pose)
                hits[row] = scan.hits
        return hits

    def estimate(self) -> Grid | None:
        """Return the estimate of that time, which only a run that has just ended still has."""
        if (learning := self._run.learning) is None:
            return None
        return learning.estimates[max(int(learning.times.searchsorted(self._time + 1e-6)) - 1, 0)]
