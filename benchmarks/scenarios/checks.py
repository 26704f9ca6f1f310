"""Runs one scenario, and says which promise it breaks, if any."""

import math
import traceback
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.scenarios.draw import SECONDS
from benchmarks.scenarios.ending import must_end, untruth
from coverage_control import Scenario, Simulation, verdict
from coverage_control.simulation.engine import time_limit
from coverage_control.status import PLANNER_FAILED, STOPPED, Status

CONTACT, TRACEBACK, FALSE_ALARM = "contact", "traceback", "false alarm"
ENDLESS, UNTRUE = "run that does not end", "verdict that is untrue"

_LONGEST_ALARM = 10.0
"""Seconds for which a robot that has no fault may report one."""

_TRUE_REASONS = ("its odometry may have drifted", "its law failed")
"""Why a robot with no entry in `faults` may rightly stop: for its drift, or for a hostile law."""

_WARNING_TIME = 2.0
"""Seconds that a team needs to learn where a robot has been put down, on the worst radio."""


class Outcome(NamedTuple):
    """The kind of `failure`, if any, and its `detail`; the smallest gap; a robot's mean way."""

    failure: str
    detail: str = ""
    clearance: float = math.inf
    travelled: float = 0.0


def check(scenario: Scenario, seed: int) -> Outcome:
    """Run a scenario up to its first failure."""
    try:
        return _run(scenario, seed)
    except Exception:
        return Outcome(TRACEBACK, traceback.format_exc())


def _run(scenario: Scenario, seed: int) -> Outcome:
    simulation = Simulation(scenario, seed)
    faulty = {name for fault in scenario.faults for name in fault.robots}
    sound_at = dict.fromkeys((name for name in scenario.names if name not in faulty), 0.0)
    failure = detail = ""
    ends = must_end(scenario)
    limit = time_limit(scenario) if ends else SECONDS + 5
    while simulation.time < limit and not failure and not (ends and simulation.over):
        simulation.step()
        if blunder := _blunder(simulation):
            faults = tuple(fault for fault in scenario.faults if fault is not blunder)
            return _run(replace(scenario, faults=faults), seed)
        for name, status in zip(scenario.names, simulation.statuses):
            if name in sound_at and not _is_alarm(status):
                sound_at[name] = simulation.time
            elif simulation.time - sound_at.get(name, math.inf) > _LONGEST_ALARM:
                failure = FALSE_ALARM
            if status is not None and status.reason.startswith(PLANNER_FAILED):
                failure = TRACEBACK
        if simulation.recorder.checker.contacts:
            failure = CONTACT
    run = simulation.result()
    detail = verdict(run)
    if ends and not failure:
        if not simulation.over:
            failure = ENDLESS
        elif wrong := untruth(simulation, run):
            failure, detail = UNTRUE, f"{detail}\nBut {wrong}."
    steps = np.linalg.norm(np.diff(run.poses[..., :2], axis=0), axis=-1)
    return Outcome(failure, detail, run.min_clearance, float(steps.sum(axis=0).mean()))


def _is_alarm(status: Status | None) -> bool:
    stopped = status is not None and status.state == STOPPED
    return stopped and not status.reason.startswith(_TRUE_REASONS)


def _blunder(simulation: Simulation) -> object | None:
    """Return a `carry` that has just put a robot down on a teammate, or right in front of one.

    No software can undo that, so the scenario is run again without it.
    """
    scenario, period = simulation.scenario, 1 / simulation.scenario.control.rate
    for fault in scenario.faults:
        if fault.kind == "carry" and abs(simulation.time - period / 2 - fault.until) <= period:
            carried = scenario.robots[scenario.names.index(fault.robots[0])]
            for robot, pose in zip(scenario.robots, simulation.poses):
                room = robot.body_radius + carried.body_radius + 0.5
                room += min(robot.max_speed, 2.0) * _WARNING_TIME
                if robot is not carried and math.dist(pose[:2], fault.pose[:2]) < room:
                    return fault
    return None
