"""The one list of a run's processes, for `swarm` and both launch files."""

import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from coverage_control import report
from coverage_control.ros.launch import discovery, loopback
from coverage_control.ros.launch.gazebo_bounds import gazebo_bounds
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import (
    GAZEBO_FAULTS,
    GOAL_POSE,
    Launch,
    Process,
    Value,
    has_paths,
    node_program,
    presence_overrides,
)
from coverage_control.ros.launch.view import view_processes
from coverage_control.ros.runtime import topics
from coverage_control.scenario import Scenario, find_scenario, load_scenario
from coverage_control.scenario.model import Network, Robot
from coverage_control.setup_error import SetupError, choose
from coverage_control.simulation.imperfect import BODY_FAULTS

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONUNBUFFERED": "1"}


@dataclass(frozen=True)
class Team:
    """The processes to start, and what the user should know first."""

    processes: tuple[Process, ...]
    notes: tuple[str, ...]


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a folder for the files that a launch generates."""
    with tempfile.TemporaryDirectory(prefix="coverage_control_") as name:
        yield Path(name)


def everyone(scenario: Scenario) -> tuple[Robot, ...]:
    """Return all the robots of the file, on the floor or not."""
    return (*scenario.robots, *scenario.absent)


def load_team(
    path: Path, overrides: Sequence[str], absent: Sequence[str], parked: Sequence[str]
) -> tuple[Scenario, tuple[str, ...]]:
    """Return a scenario, and the overrides by which a node gets the same one."""
    scenario = load_scenario(path, overrides)
    if presences := presence_overrides([r.name for r in everyone(scenario)], absent, parked):
        scenario = load_scenario(path, [*overrides, *presences])
    return scenario, (*overrides, *presences)


def robot_processes(
    names: Sequence[str],
    parameters: Mapping[str, Value],
    options: NodeOptions,
    defaults: Mapping[str, Value] | None = None,
) -> list[Process]:
    """Return one watchdog for the robots that send `cmd_vel`, and a controller for each robot."""
    outputs = {
        name: {**options.parameters(topics.ROBOT_NODE, name), **parameters} for name in names
    }
    driving = [name for name in names if outputs[name].get("output") != GOAL_POSE]
    processes = []
    if driving:
        use_sim_time = parameters.get("use_sim_time", False)
        watched = {"robots": " ".join(driving), "use_sim_time": use_sim_time}
        namespace = driving[0] if len(driving) == 1 else ""
        arguments = options.arguments(topics.WATCHDOG_NODE, watched, namespace)
        processes.append(Process("watchdog", (*node_program("watchdog"), *arguments), _ONE_THREAD))
    for name in names:
        given = {**parameters, "watchdog": True}
        arguments = options.arguments(topics.ROBOT_NODE, given, name, defaults)
        processes += [Process(f"robot_{name}", (*node_program("robot"), *arguments), _ONE_THREAD)]
    return processes


def _simulator_process(launch: Launch, options: NodeOptions) -> Process:
    own = {"speed": launch.speed or 0.0, **launch.base_parameters}
    arguments = options.arguments("coverage_simulator", {**launch.run_parameters, **own})
    return Process("simulator", (*node_program("simulator"), *arguments), _ONE_THREAD, decides=True)


def _simulator(launch: Launch, scenario: Scenario, folder: Path, options: NodeOptions) -> Team:
    """Return the processes of the run's simulator, if that runs here."""
    if launch.sim == "gazebo":
        from coverage_control.ros.launch.gazebo_processes import gazebo_processes

        return Team(*gazebo_processes(launch, scenario, folder, options))
    return Team((_simulator_process(launch, options),) if launch.sim == "builtin" else (), ())


def _page_process(launch: Launch, options: NodeOptions) -> Process:
    """Return the command `view`. Its environment already leads to this team."""
    words = [str(launch.scenario), *(f"--set={each}" for each in launch.overrides)]
    clicks = {} if launch.follow_clicks is None else {"follow_clicks": launch.follow_clicks}
    words += [
        "--no-localhost",
        *(launch.view or ()),
        *options.arguments(topics.OPERATOR_NODE, clicks),
    ]
    command = (sys.executable, "-m", "coverage_control", "view", *words)
    return Process("view", command, _ONE_THREAD, is_onlooker=True)


def _other_processes(
    launch: Launch, scenario: Scenario, folder: Path, options: NodeOptions
) -> list[Process]:
    """Return RViz, the page, the controllers and their watchdog."""
    processes = []
    shared = {**launch.shared_parameters, "use_sim_time": launch.use_sim_time}
    if launch.rviz:
        processes += view_processes(scenario, shared, folder, options)
    if launch.view is not None:
        processes.append(_page_process(launch, options))
    names = [
        robot.name
        for robot in scenario.robots
        if robot.presence == "present" and (launch.robots is None or robot.name in launch.robots)
    ]
    source = {"pose_source": launch.pose_source}
    given = {
        **shared,
        "guards": launch.guards,
        "simulated": launch.sim != "none",
    }
    return processes + robot_processes(names, given, options, source)


def _check_share(launch: Launch, scenario: Scenario) -> None:
    """Raise `SetupError` if this host's share of the run is not one that it can take."""
    for name in launch.robots or ():
        choose("A name in robots", name, [robot.name for robot in everyone(scenario)])
    if launch.sim == "none" and (launch.duration or launch.out):
        raise SetupError("duration and out belong on the host that runs the simulator.")


def _check_simulator(launch: Launch) -> None:
    """Raise `SetupError` for a setting that the chosen simulator does not have."""
    if launch.sim != "gazebo" and (launch.models or launch.world):
        raise SetupError("models and world are settings of Gazebo: add --sim gazebo (sim:=gazebo).")
    if launch.sim == "none" and launch.seed:
        raise SetupError("seed is a setting of the simulator: give it where that runs.")
    if launch.sim == "gazebo" and (launch.speed or 1.0) > 1:
        raise SetupError("With Gazebo, speed is at most 1: the watchdog counts real seconds.")


def _ignored(launch: Launch, scenario: Scenario) -> list[str]:
    """Return what the scenario would simulate that is real here, or that Gazebo lacks."""
    acted = GAZEBO_FAULTS if launch.sim == "gazebo" else BODY_FAULTS
    faults = sorted(
        {f"the fault {each.kind}" for each in scenario.faults if each.kind not in acted}
    )
    network = scenario.network is not None and scenario.network != Network(
        range=scenario.network.range
    )
    return [*["the network"] * network, *faults]


def _notes(launch: Launch, scenario: Scenario) -> list[str]:
    """Return what may surprise the user: what is left out of the run, and whom it can reach."""
    notes = []
    if ignored := _ignored(launch, scenario):
        notes.append(f"These apply to `simulate` only, and are ignored: {', '.join(ignored)}.")
    notes += [
        f"{robot.name} is {robot.presence}, so it gets no node."
        for robot in everyone(scenario)
        if robot.presence != "present"
    ]
    if launch.sim != "none" and not launch.on_loopback:
        notes.append(
            "This run is open to the network, so it also drives any real robot of the same name "
            "in its ROS domain."
        )
    return notes


def _fitted_to(scenario: Scenario, launch: Launch) -> Launch:
    """Return the launch with the settings that follow from its scenario.

    To name every robot is the same as to name none. Hot spots that move need a simulated clock.
    """
    present = {robot.name for robot in scenario.robots if robot.presence == "present"}
    if present <= set(launch.robots or ()):
        launch = replace(launch, robots=None)
    if launch.sim == "builtin" and launch.is_whole and has_paths(scenario):
        launch = replace(launch, speed=launch.speed or 1.0)
    return launch


@contextmanager
def _domain(launch: Launch) -> Iterator[tuple[int, list[str]]]:
    """Yield the run's ROS domain and any note on it. A simulated team holds a claim on it."""
    asked = discovery.ambient_domain() if launch.domain is None else launch.domain
    if launch.sim == "none":
        yield asked or 0, []
    elif asked is None and launch.is_whole and launch.on_loopback:
        with discovery.claim_domain(None) as domain:
            note = f"Domain 0 has a team already. Use ROS_DOMAIN_ID={domain} for this."
            yield domain, [note] if domain else []
    else:
        with discovery.claim_domain(asked or 0) as domain:
            yield domain, []


@contextmanager
def _network(
    launch: Launch, domain: int, folder: Path
) -> Iterator[tuple[dict[str, str], list[str]]]:
    """Yield the variables that tell every process where DDS may reach, and any note on them."""
    if not launch.on_loopback:
        yield loopback.open_environment(domain), []
        return
    variables = loopback.environment(domain, folder)
    with ExitStack() as stack:
        if launch.sim != "none":
            stack.enter_context(discovery.claim_domain(domain, purpose=discovery.ON_LOOPBACK))
        yield variables, loopback.joining_notes(variables, folder)


@contextmanager
def assemble(launch: Launch) -> Iterator[Team]:
    """Check a launch and yield its team. Its domain and scratch files last until the exit."""
    launch = replace(launch, scenario=find_scenario(launch.scenario).resolve())
    scenario, overrides = load_team(launch.scenario, launch.overrides, launch.absent, launch.parked)
    options = NodeOptions.read(launch.params_file, launch.remappings)
    _check_share(launch, scenario)
    _check_simulator(launch)
    bounds = gazebo_bounds(launch, scenario, options) if launch.sim == "gazebo" else ()
    launch = _fitted_to(scenario, replace(launch, overrides=(*overrides, *bounds)))
    if launch.on_loopback:
        loopback.require_known_middleware()
    if launch.out:
        launch = replace(launch, out=launch.out.expanduser().resolve())

    with _domain(launch) as (domain, domain_notes), scratch_folder() as folder:
        launch = replace(launch, domain=domain)
        simulator = _simulator(launch, scenario, folder, options)
        processes = [*simulator.processes, *_other_processes(launch, scenario, folder, options)]
        notes = [*_notes(launch, scenario), *simulator.notes, *domain_notes]
        if not processes:
            raise SetupError("With no simulator, no robots and no RViz there is nothing to start.")
        if launch.out:
            report.prepare_output(launch.out, launch.overwrite)
        with _network(launch, domain, folder) as (variables, network_notes):
            yield Team(
                tuple(replace(p, environment={**p.environment, **variables}) for p in processes),
                (*notes, *network_notes, *options.notes()),
            )
