"""Whether a scenario's chargers can keep its team going, judged before a run."""

from collections.abc import Iterator

import numpy as np

from coverage_control.arrays import Floats
from coverage_control.planning.duties.charging import trip_time
from coverage_control.planning.duties.turns import FULL, RESERVE, load_of
from coverage_control.planning.partition.geodesic import survey_for
from coverage_control.safety.docking import reach_at
from coverage_control.scenario.model import Robot, Scenario


def load_on_chargers(scenario: Scenario) -> float | None:
    """Return how many chargers the team needs on average, or `None` if it has no batteries."""
    loads = [
        load_of(robot.battery, trip_time(robot, float(_walks(scenario, robot).mean())))
        for robot in scenario.robots
        if robot.battery
    ]
    return sum(loads) if loads else None


def shortages(scenario: Scenario) -> Iterator[str]:
    """Yield a sentence for each reason why some battery may run flat."""
    chargers = len(scenario.workspace.chargers)
    load = load_on_chargers(scenario)
    if load is not None and load > chargers:
        yield (
            f"The chargers cannot keep the team going: it needs {load:.2f} on average, and has "
            f"{chargers}. Add a charger, or use fewer robots."
        )
    yield from _cramped_chargers(scenario)
    for robot in scenario.robots if chargers else ():
        if robot.battery:
            there_and_back = 2 * trip_time(robot, float(_walks(scenario, robot).max()))
            if there_and_back > (FULL - RESERVE) * robot.battery.endurance:
                yield (
                    f"{robot.name} cannot work on the far part of the floor: it allows "
                    f"{there_and_back:.0f} s to get there from a charger and back."
                )


def _cramped_chargers(scenario: Scenario) -> Iterator[str]:
    for index in range(len(scenario.workspace.chargers)):
        for robot in scenario.robots:
            if (
                robot.battery
                and (reach := reach_at(scenario, index, robot)) < robot.battery.dock_reach
            ):
                yield (
                    f"chargers[{index}] is so near another that docking may move {robot.name} by "
                    f"only {reach:.2f} m. Move them apart, or lower its dock_reach."
                )
                break


def _walks(scenario: Scenario, robot: Robot) -> Floats:
    """Return the walk to the nearest charger from each tile on which a robot can stand."""
    survey = survey_for(scenario)
    own_range = survey.reach(robot.body_radius + robot.margins[0]).enter(complex(*robot.pose[:2]))[
        1
    ]
    walks = [survey.walks(complex(x, y)).distance for x, y, _ in scenario.workspace.chargers]
    if not walks or own_range is None or not own_range.admits.any():
        return np.zeros(1)
    return np.min(walks, axis=0)[own_range.admits]
