"""Whether a run ends, and whether its verdict is true. Nothing here asks the planner."""

import math

import numpy as np
from matplotlib.path import Path
from scipy import ndimage
from shapely.geometry import Point, Polygon

from coverage_control import Run, Scenario, Simulation
from coverage_control.arrays import Floats, Mask
from coverage_control.geometry.floor.model import Ring
from coverage_control.plugins.registry import LAWS

_AFTER, _STILL = 10.0, 0.1
"""For these seconds after it has settled, no robot may get these metres from where it was.

One that holds its place by a pose that errs may move by twice that error as well.
"""

_PIXEL = 0.04
_DOUBT = 0.08
"""Metres of a radius within which pixels cannot tell whether a body fits through a gap."""

_LEEWAY = 1.5
"""Square metres by which two ways to count the floor's nooks may differ."""

_DISABLING = ("stall", "freeze", "no_pose")


def must_end(scenario: Scenario) -> bool:
    """Whether the law is built in and no patrol. Every hot spot comes to rest in the end."""
    return scenario.control.law in LAWS and scenario.control.law != "patrolling"


def untruth(simulation: Simulation, run: Run) -> str:
    """Return what is untrue in the verdict of a run that is over, or nothing."""
    scenario = run.scenario
    able = _able_by_the_file(scenario)
    if any(works and not can for works, can in zip(run.is_working, able)):
        return "a robot that cannot move is said to work"
    sound = not scenario.faults and not any(robot.drifts for robot in scenario.robots)
    # Robots that start out of each other's range never hear from the whole team.
    sound &= scenario.network is None or math.isinf(scenario.network.range)
    if sound and run.working != sum(able):
        return "a robot with no fault is said not to work"
    if run.working:
        least, most = (_lost_area(run, change) for change in (-_DOUBT, _DOUBT))
        if (
            not 0.7 * min(least, most) - _LEEWAY
            <= run.cut_off_area
            <= 1.3 * max(least, most) + _LEEWAY
        ):
            return f"between {least:.1f} and {most:.1f} square metres are cut off"
    # A robot with an estimator goes on reading, so the density that it covers is not still.
    if run.converged and not scenario.control.estimator and not _stays_at_rest(simulation):
        return "the team moved on after it had settled"
    return ""


def _able_by_the_file(scenario: Scenario) -> list[bool]:
    """Return which robots the file leaves running and free to drive, in the end."""
    running = {robot.name: robot.presence == "present" for robot in scenario.robots}
    disabled: set[str] = set()
    for fault in sorted(scenario.faults, key=lambda each: each.at):
        if fault.kind in ("crash", "restart"):
            running |= dict.fromkeys(fault.robots, fault.kind == "restart")
        elif fault.kind in _DISABLING and math.isinf(fault.until):
            disabled.update(fault.robots)
    return [running[name] and name not in disabled for name in scenario.names]


def _stays_at_rest(simulation: Simulation) -> bool:
    start, end = simulation.poses[:, :2].copy(), simulation.time + _AFTER
    allowed = [_STILL + 2 * robot.pose_error for robot in simulation.scenario.robots]
    while simulation.time < end:
        simulation.step()
        if (np.linalg.norm(simulation.poses[:, :2] - start, axis=1) > allowed).any():
            return False
    return True


def _lost_area(run: Run, change: float) -> float:
    """Return the floor that a flood over pixels reaches at the start, and not at the end.

    At the end, all bodies are wider by a `change` of radius.
    """
    scenario, room = run.scenario, run.scenario.workspace
    low, high = np.min(room.boundary, axis=0) - _PIXEL, np.max(room.boundary, axis=0) + _PIXEL
    places = np.dstack(np.meshgrid(*map(np.arange, low, high + _PIXEL, (_PIXEL, _PIXEL))))
    floor = _within([room.boundary], places) & ~_within(room.closed, places)
    present = [robot.presence == "present" for robot in scenario.robots]
    before = _flooded(scenario, places, floor, run.poses[0], present, 0.0)[0]
    floor &= ~_within(_unmapped_at_the_end(run), places)
    after, floor = _flooded(scenario, places, floor, run.poses[-1], list(run.is_working), change)
    return float((before & floor & ~after).sum()) * _PIXEL**2


def _unmapped_at_the_end(run: Run) -> list[Ring]:
    """Return the unmapped things that are there in the end. None has shut on a robot."""
    bodies = list(zip(run.scenario.robots, map(Point, run.poses[-1, :, :2])))
    return [
        ring
        for ring in run.scenario.workspace.unmapped_at(run.times[-1])
        if all(Polygon(ring).distance(center) >= robot.body_radius for robot, center in bodies)
    ]


def _within(rings: list[Ring] | tuple[Ring, ...], places: Floats) -> Mask:
    inside = np.zeros(places.shape[:2], bool)
    for ring in rings:
        inside |= Path(ring).contains_points(places.reshape(-1, 2)).reshape(inside.shape)
    return inside


def _flooded(
    scenario: Scenario,
    places: Floats,
    floor: Mask,
    poses: Floats,
    moving: list[bool],
    change: float,
) -> tuple[Mask, Mask]:
    """Return the pixels that the `moving` robots can sweep, and the floor without the others."""
    away = [np.linalg.norm(places - pose[:2], axis=-1) for pose in poses]
    for robot, distance, moves in zip(scenario.robots, away, moving):
        floor = floor & (moves | (distance > robot.body_radius + robot.safety_margin))
    clearance = ndimage.distance_transform_edt(floor) * _PIXEL
    swept = np.zeros_like(floor)
    for robot, distance, moves in zip(scenario.robots, away, moving):
        radius = robot.body_radius + max(robot.safety_margin, robot.pose_error) + change
        if moves and (fits := clearance > radius).any():
            parts = ndimage.label(fits, np.ones((3, 3)))[0]
            own = parts == parts.flat[np.where(fits, distance, np.inf).argmin()]
            swept |= ndimage.distance_transform_edt(~own) * _PIXEL < 1.2 * radius + _PIXEL
    return swept & floor, floor
