"""What runs on a real robot's computer, and on the laptop that watches the team."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

from coverage_control.ros.launch import localization as amcl
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import Value, scenario_parameters
from coverage_control.ros.launch.team import (
    Team,
    everyone,
    load_team,
    robot_processes,
    scratch_folder,
)
from coverage_control.ros.launch.view import room_process, view_processes
from coverage_control.ros.runtime import topics
from coverage_control.scenario import find_scenario
from coverage_control.setup_error import SetupError, choose

LOCALIZATIONS = ("none", "amcl", "external")


@dataclass(frozen=True)
class Request:
    """What both launches are asked. `parameters` has only those that the user typed."""

    scenario: Path
    parameters: Mapping[str, Value] = field(default_factory=dict)
    overrides: Sequence[str] = ()
    absent: Sequence[str] = ()
    parked: Sequence[str] = ()
    options: NodeOptions = field(default_factory=NodeOptions)


@contextmanager
def assemble_robot(request: Request, name: str, localization: str = "none") -> Iterator[Team]:
    """Yield one robot's controller and watchdog, and its localization if that is `amcl`."""
    choose("localization", localization, LOCALIZATIONS)
    path, options = find_scenario(request.scenario).resolve(), request.options
    given = {**options.parameters(topics.ROBOT_NODE, name), **request.parameters}
    overrides = (*_texts(given.get("set", "")), *request.overrides)
    scenario, overrides = load_team(path, overrides, request.absent, request.parked)
    robots = {robot.name: robot for robot in everyone(scenario)}
    robot = robots[choose("name", name, list(robots))]
    if robot.presence != "present":
        raise SetupError(
            f"{name} is {robot.presence}, so it gets no node. To run it, take it out of "
            f"{robot.presence}:=, or add set:=robots.{name}.presence=present."
        )
    frames, notes = amcl.Frames.of(robot, given), []
    given.pop("odom_frame", None)
    if localization != "none":
        if given.setdefault("pose_source", "tf") != "tf":
            raise SetupError(
                f"localization:={localization} gives poses by tf, but pose_source is "
                f"{given['pose_source']}. Leave one of them out."
            )
        given = {"scan": "require", **given, **frames.node_parameters}
        notes.append(f"{name} follows {frames.base_frame} on {frames.tf_topic}.")
    given["simulated"] = False
    if localization == "amcl":
        given["confirm_start"] = True  # AMCL begins on the mark, wherever the robot stands.
    *watchdogs, controller = robot_processes(
        [name], {**given, **scenario_parameters(path, overrides)}, options
    )
    # A dead controller leaves the watchdog up, to stop the base. A dead watchdog ends both.
    processes = [*(replace(watchdog, vital=True) for watchdog in watchdogs), controller]
    with scratch_folder() as folder:
        if localization == "amcl":
            plan = amcl.plan_amcl(scenario, robot, frames, folder)
            processes += amcl.amcl_processes(plan, name, bool(given.get("use_sim_time")), options)
        yield Team(tuple(processes), (*notes, *options.notes()))


@contextmanager
def assemble_watch(request: Request, robot: str | None = None, rviz: bool = True) -> Iterator[Team]:
    """Yield RViz, whose pose tool is for `robot`, and the node that draws for it."""
    path, options = find_scenario(request.scenario).resolve(), request.options
    scenario, overrides = load_team(path, request.overrides, request.absent, request.parked)
    if robot is not None:
        choose("robot", robot, scenario.names)
    parameters = {**request.parameters, **scenario_parameters(path, overrides)}
    with scratch_folder() as folder:
        if rviz:
            window, *others = view_processes(scenario, parameters, folder, options, robot)
            processes = [replace(window, vital=True), *others]
        else:
            processes = [room_process(parameters, options)]
        yield Team(tuple(processes), tuple(options.notes()))


def _texts(value: Value) -> list[str]:
    return [str(item) for item in (value if isinstance(value, list) else [value]) if item]
