"""Gazebo's entries in a run's list of processes."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from coverage_control.gazebo import camera
from coverage_control.gazebo.programs import Gazebo, find_bindings, find_gazebo, isolation
from coverage_control.gazebo.resources import ResourceError
from coverage_control.gazebo.world import BRIDGE_FILE, WORLD_FILE, write_world
from coverage_control.ros.launch import screen
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import (
    RENDER_ENGINES,
    Launch,
    Process,
    install_command,
    node_program,
    ros_arguments,
    ros_program,
)
from coverage_control.ros.runtime import topics
from coverage_control.scenario import Scenario
from coverage_control.setup_error import SetupError


def _window(gazebo: Gazebo, engines: Sequence[str]) -> Process:
    """Return the window with the last of these engines, the others having failed."""
    advice = screen.gazebo_advice(engines, "headless:=true rviz:=true")
    return Process("gazebo_window", gazebo.window(engines[-1]), advice=advice)


def _find_programs() -> tuple[Gazebo, tuple[str, ...]]:
    """Return Gazebo, and the program that bridges it to ROS. Raise `SetupError` without either."""
    gazebo = find_gazebo()
    bridge = ros_program("ros_gz_bridge", "parameter_bridge")
    if gazebo is None or not (bridge or find_bindings()):
        missing = "ros_gz_bridge" if gazebo else "Gazebo"
        raise SetupError(
            f"{missing} is not installed, or its set-up file is not sourced. Install it with "
            f"`{install_command('ros_gz')}`, or without ROS run `make gazebo` in a clone of this "
            "package. Or add sim:=builtin (--sim builtin) to use the built-in simulator."
        )
    return gazebo, (bridge,) if bridge else node_program("gazebo_relay")


def _window_processes(
    gazebo: Gazebo, launch: Launch, scenario: Scenario, environment: dict[str, str]
) -> list[Process]:
    """Return Gazebo's window, and the process that brings the room into its view."""
    window = _window(gazebo, [launch.render_engine or RENDER_ENGINES[0]])
    fallback = None if launch.render_engine else _window(gazebo, RENDER_ENGINES)
    aim = gazebo.move_camera(camera.overview(scenario.workspace))
    return [
        replace(window, environment=environment, fallback=fallback),
        Process(
            "camera", (sys.executable, "-m", camera.__name__, *aim), environment, is_errand=True
        ),
    ]


def left_out_of_gazebo(scenario: Scenario) -> list[str]:
    """Return a warning if a scenario has people or things that come and go, which Gazebo lacks."""
    kinds = {
        "`people`": scenario.people,
        "`unmapped` things that have `at` or `until`": scenario.workspace.things,
    }
    names = " and ".join(name for name, entries in kinds.items() if entries)
    if not names:
        return []
    return [
        f"Gazebo does not simulate {names}, so this run and its verdict leave them out. "
        "Use sim:=builtin (--sim builtin) to have them."
    ]


def gazebo_processes(
    launch: Launch, scenario: Scenario, folder: Path, options: NodeOptions
) -> tuple[tuple[Process, ...], tuple[str, ...]]:
    """Write the world into `folder`. Return Gazebo, its bridge and the judge, and any warnings."""
    try:
        resources = write_world(
            scenario,
            folder,
            launch.speed or 1.0,
            models=launch.models,
            world=launch.world,
            topic_prefix=topics.GAZEBO_PREFIX,
        )
    except ResourceError as error:
        raise SetupError(str(error)) from None
    gazebo, bridge = _find_programs()
    engine = launch.render_engine or RENDER_ENGINES[0]
    lidars = any(robot.lidar for robot in scenario.robots)
    screen.check_gazebo(engine, window=not launch.headless, lidars=lidars)
    environment = isolation(launch.domain or 0) | resources.environment
    server = gazebo.server(folder / WORLD_FILE, engine, headless=launch.headless, seed=launch.seed)
    advice = screen.gazebo_advice([engine], "sim:=builtin") if lidars else ""
    bridging = ros_arguments({"config_file": str(folder / BRIDGE_FILE)})
    judging = options.arguments("coverage_judge", launch.run_parameters | launch.base_parameters)
    processes = (
        Process("gazebo", server, environment, vital=True, advice=advice),
        *([] if launch.headless else _window_processes(gazebo, launch, scenario, environment)),
        Process("bridge", (*bridge, *bridging), environment, vital=True),
        Process("judge", (*node_program("gazebo_checker"), *judging), environment, decides=True),
    )
    return processes, (*resources.warnings, *left_out_of_gazebo(scenario))
