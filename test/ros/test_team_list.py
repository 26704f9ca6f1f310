"""The list of processes, and running such a list. These need no ROS."""

import signal
import sys
from pathlib import Path

import pytest

from coverage_control.ros.launch import discovery, swarm
from coverage_control.ros.launch.processes import Launch, Process, SetupError, robot_names
from coverage_control.ros.launch.team import assemble
from coverage_control.scenario import load_scenario

DEMO = Path("demo")
linux = pytest.mark.skipif(sys.platform != "linux", reason="domains are claimed on Linux only")


@pytest.fixture(autouse=True)
def plain_environment(monkeypatch):
    for name in ("ROS_DOMAIN_ID", "ROS_DISCOVERY_SERVER", "RMW_IMPLEMENTATION"):
        monkeypatch.delenv(name, raising=False)


def test_a_whole_team_has_a_process_for_each_robot_and_keeps_to_localhost():
    with assemble(Launch(scenario=DEMO)) as team:
        robots = [f"robot_{name}" for name in load_scenario(DEMO).names]
        assert [process.name for process in team.processes] == ["simulator", "watchdog", *robots]
        for process in team.processes:
            assert process.environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"


def test_part_of_a_team_leaves_discovery_as_it_is():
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


def test_a_large_team_gets_a_profile_that_finds_everyone_on_loopback(tmp_path):
    environment = discovery.localhost_environment(52, tmp_path)
    profile = Path(environment["FASTRTPS_DEFAULT_PROFILES_FILE"]).read_text()
    assert "<maxInitialPeersRange>60<" in profile
    assert "<interfaceWhiteList><address>127.0.0.1<" in profile


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sim": "webots"}, "Use one of: gazebo, builtin, none"),
        ({"duration": float("nan")}, "duration is nan"),
        ({"domain": 300}, "0 to 232"),
        ({"robots": ("nobody",)}, "'nobody'"),
        ({"sim": "none", "duration": 5.0}, "belong on the host that runs the simulator"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(SetupError, match=message), assemble(Launch(scenario=DEMO, **options)):
        pass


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
