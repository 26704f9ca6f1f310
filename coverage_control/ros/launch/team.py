"""The one list of a run's processes, for `swarm` and both launch files."""

import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from coverage_control import report
from coverage_control.ros.launch import discovery
from coverage_control.ros.launch.processes import (
    Launch,
    Process,
    SetupError,
    Value,
    choose,
    has_paths,
    node_command,
)
from coverage_control.scenario import Scenario, find_scenario, load_scenario

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}


@dataclass(frozen=True)
class Team:
    """The processes to start, and what the user should know first."""

    processes: tuple[Process, ...]
    notes: tuple[str, ...]


def robot_processes(names: Sequence[str], parameters: Mapping[str, Value]) -> list[Process]:
    """Return a controller for each of these robots, and one watchdog for them all."""
    if not names:
        return []
    watched = {"robots": " ".join(names), "use_sim_time": parameters.get("use_sim_time", False)}
    namespace = names[0] if len(names) == 1 else ""
    commands = {
        "watchdog": node_command("watchdog", watched, namespace),
        **{
            f"robot_{name}": node_command("robot", {**parameters, "watchdog": True}, name)
            for name in names
        },
    }
    return [Process(name, command, _ONE_THREAD) for name, command in commands.items()]


def _processes(launch: Launch, scenario: Scenario, folder: Path) -> list[Process]:
    processes = []
    if launch.sim == "builtin":
        own: dict[str, Value] = {"speed": launch.speed or 0.0, "base": launch.base}
        command = node_command("simulator", {**launch.run_parameters, **own})
        processes.append(Process("simulator", command, _ONE_THREAD, decides=True))
    if launch.sim == "gazebo" or launch.rviz:
        from coverage_control.ros.launch.gazebo_processes import gazebo_processes, rviz_processes

        processes += gazebo_processes(launch, scenario, folder) if launch.sim == "gazebo" else []
        processes += rviz_processes(launch, scenario, folder) if launch.rviz else []
    parameters: dict[str, Value] = {
        "scenario": str(launch.scenario),
        "use_sim_time": launch.use_sim_time,
        "guards": launch.guards,
        "pose_source": "world" if launch.base == "ideal" else "odom",
    }
    return processes + robot_processes(
        scenario.names if launch.robots is None else launch.robots, parameters
    )


def _check(launch: Launch, scenario: Scenario) -> None:
    for name in launch.robots or ():
        choose("A name in robots", name, scenario.names)
    if launch.sim == "gazebo" and launch.base != "ideal":
        raise SetupError("base is a setting of the built-in simulator: add sim:=builtin.")
    if launch.sim == "gazebo" and (launch.speed or 1.0) > 1:
        raise SetupError("With Gazebo, speed is at most 1: the watchdog counts real seconds.")
    if launch.sim == "none" and (launch.duration or launch.out):
        raise SetupError("duration and out belong on the host that runs the simulator.")
    if launch.sim == "none" and launch.robots == () and not launch.rviz:
        raise SetupError("With no simulator, no robots and no RViz there is nothing to start.")


@contextmanager
def assemble(launch: Launch) -> Iterator[Team]:
    """Check a launch and yield its team. Its domain and scratch files last until the exit."""
    launch = replace(launch, scenario=find_scenario(launch.scenario).resolve())
    scenario = load_scenario(launch.scenario)
    _check(launch, scenario)
    simulates = launch.sim != "none"
    whole = simulates and launch.robots is None
    localhost = launch.localhost
    if localhost is None:
        localhost = whole and not os.getenv("ROS_DISCOVERY_SERVER")
    if launch.sim == "builtin" and whole and has_paths(scenario):
        launch = replace(launch, speed=launch.speed or 1.0)

    notes = []
    if scenario.network or scenario.faults:
        notes.append("network: and faults: apply to `simulate` only. This run ignores them.")
    with ExitStack() as stack:
        domain = discovery.ambient_domain() if launch.domain is None else launch.domain
        if simulates:
            free_to_choose = domain is None and whole and localhost
            domain = stack.enter_context(
                discovery.claim_domain(None if free_to_choose else domain or 0)
            )
            if free_to_choose and domain:
                notes.append(f"Domain 0 has a team already. Use ROS_DOMAIN_ID={domain} for this.")
        launch = replace(launch, domain=domain or 0)
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="coverage_control_")))
        if simulates and launch.out:
            launch = replace(launch, out=launch.out.expanduser().resolve())
        processes = _processes(launch, scenario, folder)
        if simulates and launch.out:
            report.prepare_output(launch.out, launch.overwrite)
        shared = {"ROS_DOMAIN_ID": str(launch.domain)}
        if localhost:
            shared |= discovery.localhost_environment(len(processes), folder)
        yield Team(
            tuple(replace(p, environment={**shared, **p.environment}) for p in processes),
            tuple(notes),
        )
