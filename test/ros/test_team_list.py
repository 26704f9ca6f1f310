"""The list of processes, and running such a list. These need no ROS."""

import json
import signal
import sys
from itertools import pairwise
from pathlib import Path

import pytest
from domains import claim_test_domain

from coverage_control.ros.launch import loopback, swarm
from coverage_control.ros.launch.processes import Launch, Process, robot_names, split_overrides
from coverage_control.ros.launch.team import assemble
from coverage_control.scenario import load_scenario
from coverage_control.scenario.model import Control
from coverage_control.setup_error import SetupError

DEMO = Path("demo")
linux = pytest.mark.skipif(sys.platform != "linux", reason="domains are claimed on Linux only")


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("ROS_DOMAIN_ID", "ROS_DISTRO", "RMW_IMPLEMENTATION", *loopback.NETWORK_VARIABLES):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def domain():
    with claim_test_domain() as claimed:
        yield claimed


def test_a_whole_team_has_a_process_for_each_robot_and_keeps_to_localhost():
    with assemble(Launch(scenario=DEMO)) as team:
        robots = [f"robot_{name}" for name in load_scenario(DEMO).names]
        assert [process.name for process in team.processes] == ["simulator", "watchdog", *robots]
        for process in team.processes:
            assert "127.0.0.1" in process.environment["CYCLONEDDS_URI"]


def test_a_host_with_no_simulator_leaves_discovery_as_it_is():
    name = load_scenario(DEMO).names[1]
    with assemble(Launch(scenario=DEMO, sim="none", robots=(name,))) as team:
        assert [process.name for process in team.processes] == ["watchdog", f"robot_{name}"]
        assert "ROS_AUTOMATIC_DISCOVERY_RANGE" not in team.processes[1].environment


@linux
def test_a_second_team_gets_another_domain():
    with assemble(Launch(scenario=DEMO)) as first, assemble(Launch(scenario=DEMO)) as second:
        one, two = (team.processes[0].environment["ROS_DOMAIN_ID"] for team in (first, second))
        assert one != two
        assert f"ROS_DOMAIN_ID={two}" in second.notes[0]


@pytest.mark.parametrize("robots", [("r1",), ()])
def test_part_of_a_team_is_open_to_the_network_and_says_so(domain, robots):
    with assemble(Launch(scenario=DEMO, robots=robots, domain=domain)) as team:
        assert "127.0.0.1" not in team.processes[0].environment.get("CYCLONEDDS_URI", "")
        (note,) = team.notes
        assert "open to the network" in note


def test_naming_every_robot_or_asking_for_localhost_keeps_to_loopback(domain):
    everyone = tuple(load_scenario(DEMO).names)
    for options in ({"robots": everyone}, {"robots": ("r1",), "localhost": True}):
        with assemble(Launch(scenario=DEMO, domain=domain, **options)) as team:
            assert "127.0.0.1" in team.processes[0].environment["CYCLONEDDS_URI"]


@pytest.mark.parametrize(
    ("coordination", "options", "simulated"),
    [
        ("local", {}, "true"),
        ("local", {"robots": ("r1",)}, "true"),
        ("local", {"robots": ("r2",), "sim": "none"}, "false"),
        (Control.coordination, {"robots": ("r1",)}, "true"),
        (Control.coordination, {"robots": ("r2",), "sim": "none"}, "false"),
    ],
)
def test_the_launch_says_which_robots_are_simulated(domain, coordination, options, simulated):
    overrides = (f"control.coordination={coordination}",)
    with assemble(Launch(scenario=DEMO, overrides=overrides, domain=domain, **options)) as team:
        assert f"simulated:={simulated}" in team.processes[-1].command


@pytest.mark.parametrize("name", ["rmw_zenoh_cpp", "rmw_unheard_of"])
def test_other_middleware_is_refused_unless_other_hosts_are_asked_for(domain, monkeypatch, name):
    monkeypatch.setenv("RMW_IMPLEMENTATION", name)
    with pytest.raises(SetupError, match=f"{name} cannot be kept"), assemble(Launch(scenario=DEMO)):
        pass
    with assemble(Launch(scenario=DEMO, localhost=False, domain=domain)) as team:
        assert team.processes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sim": "webots"}, "Use one of: gazebo, builtin, none"),
        ({"duration": float("nan")}, "duration is nan"),
        ({"domain": 300}, "0 to 232"),
        ({"robots": ("nobody",)}, "'nobody'"),
        ({"absent": ("nobody",)}, "A name in absent is 'nobody'"),
        ({"absent": ("r1",), "parked": ("r1",)}, "r1 is both"),
        ({"sim": "none", "seed": 3}, "seed is a setting of the simulator"),
        ({"world": "lab.sdf"}, "models and world are settings of Gazebo"),
        ({"render_engine": "vulkan"}, "Use one of: ogre2, ogre"),
        ({"remappings": "cmd_vel=out"}, "Write from:=to"),
        ({"remappings": "__ns:=/other"}, "Write from:=to"),
        ({"params_file": "nowhere.yaml"}, "nowhere.yaml: there is no such file"),
        ({"sim": "none", "duration": 5.0}, "belong on the host that runs the simulator"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(SetupError, match=message), assemble(Launch(scenario=DEMO, **options)):
        pass


def parameters(process):
    words = process.command
    pairs = (word.partition(":=") for flag, word in pairwise(words) if flag == "-p")
    return {name: json.loads(value) for name, _, value in pairs}


def test_overrides_reach_every_reader_and_only_present_robots_get_a_node():
    launch = Launch(
        scenario=DEMO, overrides=("control.gain=2",), absent=("r1",), parked=("r3",), seed=7
    )
    with assemble(launch) as team:
        simulator, watchdog, *robots = team.processes
    names = [name for name in load_scenario(DEMO).names if name not in ("r1", "r3")]
    assert [process.name for process in robots] == [f"robot_{name}" for name in names]
    assert parameters(watchdog)["robots"].split() == names
    assert team.notes[0] == "r3 is parked, so it gets no node."
    assert parameters(simulator)["seed"] == 7
    for process in (simulator, *robots):
        seen = load_scenario(DEMO, parameters(process)["set"])
        assert seen.control.gain == 2
        assert [robot.name for robot in seen.absent] == ["r1"]
        assert [robot.presence for robot in seen.robots[:2]] == ["present", "parked"]


def test_what_only_simulate_has_is_pointed_out():
    faults = "faults=[{at: 1, crash: r1}, {at: 1, stall: r2}]"
    with assemble(Launch(scenario=DEMO, overrides=("network.loss=0.1", faults))) as team:
        assert team.notes[0].endswith("are ignored: the network, the fault crash.")


def test_a_launch_argument_holds_several_overrides():
    text = " control.gain=2,robots[0].pose=[1, 2, 0]; density.image.file=my plan.png robots.*.x=1"
    assert split_overrides(text) == (
        *("control.gain=2", "robots[0].pose=[1, 2, 0]"),
        *("density.image.file=my plan.png", "robots.*.x=1"),
    )
    assert split_overrides("") == ()


def test_a_parameter_file_beats_defaults_but_not_what_the_run_depends_on(tmp_path):
    path = tmp_path / "params.yaml"
    path.write_text(
        "/**: {ros__parameters: {pose_timeout: 1e0, empty: []}}\n"
        "r2: {coverage_controller: {ros__parameters: {pose_source: pose, watchdog: false}}}\n"
        "/*/coverage_controller: {ros__parameters: {a: {b: [1, 2]}}}\n"
    )
    with assemble(Launch(scenario=DEMO, params_file=str(path), remappings="a:=b, /c:=d")) as team:
        simulator, _, first, second, *_ = map(parameters, team.processes)
        assert all("-r a:=b -r /c:=d" in " ".join(each.command) for each in team.processes)
    assert (first["pose_source"], second["pose_source"]) == ("world", "pose")
    assert second["watchdog"] is True
    assert (first["pose_timeout"], first["a.b"]) == (1.0, [1, 2])
    assert "a.b" not in simulator


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "the file is not a node"),
        ("pose_timeout: 1", "pose_timeout is not a node"),
        ("ros__parameters: {a: 1}", "under a node's name"),
        ("n: {ros__parameters: {a: [1, x]}}", "a must be text"),
        ("n: &loop {n: *loop}", "is not a node"),
        ("n: [", "line 1"),
    ],
)
def test_a_bad_parameter_file_is_refused(tmp_path, text, message):
    (tmp_path / "p.yaml").write_text(text)
    launch = Launch(scenario=DEMO, params_file=str(tmp_path / "p.yaml"))
    with pytest.raises(SetupError, match=f"p.yaml: .*{message}"), assemble(launch):
        pass


def test_a_parameter_file_that_leaves_out_the_namespace_is_pointed_out(tmp_path):
    (tmp_path / "p.yaml").write_text("coverage_controller: {ros__parameters: {gain: 2.0}}")
    with assemble(Launch(scenario=DEMO, params_file=str(tmp_path / "p.yaml"))) as team:
        assert "/**/coverage_controller" in team.notes[-1]


def test_robot_names():
    assert [robot_names(text) for text in ("", "none", "a, b,a")] == [None, (), ("a", "b")]


@pytest.fixture
def own_signals():
    before = {n: signal.getsignal(n) for n in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    yield
    for number, handler in before.items():
        signal.signal(number, handler)


@pytest.mark.parametrize(
    ("decider", "other", "status"),
    [
        ("exit 0", "exec sleep 60", 0),
        ("exit 1", "exec sleep 60", 1),
        ("exec sleep 60", "exit 2", 1),
        ("sleep 0.4", "kill -KILL $$", 0),
    ],
)
def test_the_exit_status_of_a_run(own_signals, decider, other, status):
    processes = [
        Process("simulator", ("sh", "-c", decider), decides=True),
        Process("robot", ("sh", "-c", other)),
    ]
    assert swarm.supervise(processes) == status
