"""What a scenario has scheduled, and how long a run of it may last."""

import math

from coverage_control.geometry.floor.outline import floor_of
from coverage_control.scenario.model import Scenario

WATCH_LAW = "patrolling"
"""The law under which a team keeps watch, and so never settles."""

_SETTLING_TIME = 180.0
"""Seconds that any team gets for its slow last approach to the centroids, at a gain of 1."""

_SETTLING_TIME_PER_ROBOT = 2.0
"""Seconds more for each robot, because a correction spreads from one neighbor to the next."""

_CROSSINGS = 4
"""How many times the slowest robot may cross the workspace. A way round walls is not straight."""

_EXPLORING_CROSSINGS = 16
"""Further crossings that a team shares if it has to explore the floor to learn its density."""

_CROSSINGS_AFTER_EXPLORING = 2
"""Further crossings for each robot of such a team, to get to where the density turned out to be."""

_LAPS = 6
"""Laps for which a team keeps watch. Idleness is taken from the second half, so from three."""

_SHORTEST_WATCH = 60.0
"""Seconds for which even a fast team in a small room keeps watch, so that its shares can adapt."""

_DETOUR_PER_WALL = 0.25
"""Metres that a lap grows for each metre of wall, since robots must look behind walls."""

_NOTICING_TIME = 3.0
"""Seconds that a robot at rest needs to act on an order, or on what has come or gone."""


def last_event(scenario: Scenario) -> float:
    """Return when all faults, orders, timed things, walks and moves of hot spots are over."""
    spans = [(order.at, order.until) for order in scenario.orders]
    spans += [(thing.at, thing.until) for thing in scenario.workspace.things]
    changes = [until if math.isfinite(until) else at for at, until in spans]
    changes += [person.path[-1][0] for person in scenario.people]
    times = [time + _NOTICING_TIME for time in changes]
    times += [one.until if math.isfinite(one.until) else one.at for one in scenario.faults]
    times += [spot.path[-1][0] for spot in scenario.density.gaussians if spot.path]
    return max(times, default=0.0)


def live_at(scenario: Scenario, time: float) -> list[bool]:
    """Return, for each robot, whether the scenario's faults leave it running at `time`."""
    live = {robot.name: robot.presence == "present" for robot in scenario.robots}
    for fault in sorted(scenario.faults, key=lambda fault: fault.at):
        if fault.kind in ("crash", "restart") and fault.at <= time:
            live.update(dict.fromkeys(fault.robots, fault.kind == "restart"))
    return list(live.values())


def keeps_watch(scenario: Scenario) -> bool:
    """Return whether the team is meant to go round for ever, and not to settle."""
    return scenario.control.law == WATCH_LAW


def time_limit(scenario: Scenario) -> float:
    """Return the time at which a run that has no duration is ended, although it has not settled.

    After the last event, the team may cross its workspace several times and then come to rest.
    A team that keeps watch may cross it once to spread out, and then drives some laps.
    """
    crossing_time = scenario.workspace.diagonal / min(robot.max_speed for robot in scenario.robots)
    if keeps_watch(scenario):
        watch_time = max(crossing_time + _LAPS * _lap_time(scenario), _SHORTEST_WATCH)
        return float(math.ceil(last_event(scenario) + watch_time))
    team_size = len(scenario.robots)
    crossings: float = _CROSSINGS
    if scenario.control.estimator:
        crossings += _EXPLORING_CROSSINGS / team_size + _CROSSINGS_AFTER_EXPLORING
    # The gain in use is at most half the control rate. One above 1 does not shorten the limit.
    gain = min(scenario.control.gain, scenario.control.rate / 2, 1.0)
    settling_time = (_SETTLING_TIME + _SETTLING_TIME_PER_ROBOT * team_size) / gain
    return float(math.ceil(last_event(scenario) + settling_time + crossings * crossing_time))


def _lap_time(scenario: Scenario) -> float:
    """Return roughly how long the team takes to see the whole floor once."""
    sensors = [
        (robot.max_speed, robot.sensor_range)
        for robot in scenario.robots
        if robot.sensor_range and robot.presence == "present"
    ]
    if not sensors:
        return 0.0
    floor = floor_of(scenario.workspace.boundary, scenario.workspace.closed)
    swept_per_second = sum(2 * reach * speed for speed, reach in sensors)
    sweeping_time = sum(piece.area for piece in floor) / swept_per_second
    detours = _DETOUR_PER_WALL * sum(piece.length for piece in floor)
    return sweeping_time + detours / sum(speed for speed, _ in sensors)
