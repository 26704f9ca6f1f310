"""Gazebo's entries in a run's list of processes."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from coverage_control.gazebo import camera
from coverage_control.gazebo.programs import Gazebo, find_gazebo, isolation
from coverage_control.gazebo.world import BRIDGE_FILE, WORLD_FILE, write_world
from coverage_control.ros.launch import screen
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import (
    RENDER_ENGINES,
    Launch,
    Process,
    SetupError,
    install_command,
    node_program,
    ros_arguments,
    ros_program,
)
from coverage_control.scenario import Scenario


def _window(gazebo: Gazebo, engines: Sequence[str]) -> Process:
    """Return the window with the last of these engines, the others having failed."""
    advice = screen.gazebo_advice(engines, "headless:=true rviz:=true")
    return Process("gazebo_window", gazebo.window(engines[-1]), advice=advice)


def _find_programs() -> tuple[Gazebo, str]:
    """Return Gazebo and the path of its bridge to ROS, or raise `SetupError`."""
    gazebo = find_gazebo()
    bridge = ros_program("ros_gz_bridge", "parameter_bridge")
    if gazebo is None or bridge is None:
        raise SetupError(
            f"{'ros_gz_bridge' if gazebo else 'Gazebo'} is not installed, or its set-up file is "
            f"not sourced. Install it with `{install_command('ros_gz')}`, or add sim:=builtin to "
            "use the built-in simulator."
        )
    return gazebo, bridge


def gazebo_processes(
    launch: Launch, scenario: Scenario, folder: Path, options: NodeOptions
) -> list[Process]:
    """Write the world into `folder`, and return Gazebo, its bridge and the collision checker."""
    gazebo, bridge = _find_programs()
    engine = launch.render_engine or RENDER_ENGINES[0]
    lidars = any(robot.lidar for robot in scenario.robots)
    screen.check_gazebo(engine, window=not launch.headless, lidars=lidars)
    write_world(scenario, folder, launch.speed or 1.0)
    apart = isolation(launch.domain or 0)
    server = gazebo.server(folder / WORLD_FILE, engine, headless=launch.headless)
    advice = screen.gazebo_advice([engine], "sim:=builtin") if lidars else ""
    processes = [Process("gazebo", server, apart, vital=True, advice=advice)]
    if not launch.headless:
        window = _window(gazebo, [engine])
        fallback = None if launch.render_engine else _window(gazebo, RENDER_ENGINES)
        processes.append(replace(window, environment=apart, fallback=fallback))
        aim = gazebo.move_camera(camera.overview(scenario.workspace))
        processes.append(Process("camera", (sys.executable, "-m", camera.__name__, *aim), apart))
    bridging = ros_arguments({"config_file": str(folder / BRIDGE_FILE)})
    checking = options.arguments("coverage_judge", launch.run_parameters)
    return [
        *processes,
        Process("bridge", (bridge, *bridging), apart, vital=True),
        Process("judge", (*node_program("gazebo_checker"), *checking), apart, decides=True),
    ]
