"""`--set`: other values for a file's keys, through the file's own checks."""

import sys

import pytest

from coverage_control.scenario import ScenarioError, ScenarioWarning, load_scenario
from coverage_control.scenario.overrides import Override

TEAM = """\
workspace: {boundary: [[0, 0], [10, 0], [10, 10], [0, 10]]}
density: {gaussians: {center: [8, 8], std: 2}}
errors: amcl
robots:
  - &first {name: a, pose: [1, 1, 0], model: burger, lidar: true}
  - {<<: *first, name: b, pose: [2, 1, 0]}
"""
LAWS = """\
import coverage_control as cc
class Patrol(cc.Law):
    def __init__(self, period=30, side=1): ...
class Other(cc.Law):
    def __init__(self, side=2): ...
class Stranger: ...
"""


@pytest.fixture
def team(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "team.yaml").write_text(TEAM)
    (tmp_path / "override_laws.py").write_text(LAWS)
    yield lambda *overrides: load_scenario("team.yaml", overrides)
    sys.modules.pop("override_laws", None)


@pytest.mark.parametrize(
    ("key", "speeds"),
    [
        *((f"robots{one}", [0.21, 0.1]) for one in (".1", "[1]", ".b", "[b]", ".-1")),
        *((f"robots{every}", [0.1, 0.1]) for every in ("", ".*", "[*]", ".all")),
    ],
)
def test_robots_go_by_index_by_name_or_all_at_once(team, key, speeds):
    assert [robot.max_speed for robot in team(f"{key}.max_speed=1e-1").robots] == speeds


def test_overrides_equal_the_same_file_written_out(team, load):
    changed = team(
        "control.safety_margin=0.2",
        "network.loss=0.5",
        "network.loss = 0.1",
        "density.gaussians.0.std=1",
        "density.gaussians.1={center: [1, 8], std: 3}",
        "errors.noise=0",
        "robots.a.lidar.beams=90",
        "robots.a.pose.0=5",
        "robots.b=null",
        "faults.0={at: 3, crash: a}",
    )
    assert changed == load(
        control="{safety_margin: 0.2}",
        network="{loss: 0.1}",
        density="{gaussians: [{center: [8, 8], std: 1}, {center: [1, 8], std: 3}]}",
        errors="{preset: amcl, noise: 0}",
        robots="[{name: a, pose: [5, 1, 0], model: burger, lidar: {beams: 90}}]",
        faults="[{at: 3, crash: a}]",
    )


def test_python_gives_values_as_they_are(team):
    scenario = load_scenario("team.yaml", {"robots.b.pose": (4, 4), "control.gain": 2})
    assert (scenario.robots[1].pose, scenario.control.gain) == ((4, 4, 0), 2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("control.gain=-1", "control.gain must be positive"),
        ("control.gain=", "control.gain is empty"),
        ("control.gain", "write key=value"),
        ("control..gain=1", "needs a key"),
        ("=1", "needs a key"),
        ("control.gian=1", "Did you mean gain?"),
        ("gain=1", "Did you mean control.gain?"),
        ("contrl.gain=1", "Did you mean control?"),
        ("robots.c.mass=1", "robots has no 'c'"),
        ("robots.max_sped=1", "Did you mean max_speed?"),
        ("robots.7.mass=1", "has no entry 7"),
        ("robots.a.pose=[1, x]", "robots[0].pose[1] must be a number"),
        ("robots.a.pose=[1, 2", "is not valid YAML"),
        ("robots.a.model.x=1", "is one value"),
        ("faults.all.at=1", "has no entries"),
        ("control.law=!!python/name:os.system x", "Write plain values only"),
        ("control.law=override_laws:Stranger", "no subclass of cc.Law"),
    ],
)
def test_a_mistake_names_its_flag(team, text, cause):
    with pytest.raises(ScenarioError) as caught:
        team(text)
    assert str(caught.value).startswith(f"--set {text}: ")
    assert cause in str(caught.value)


def test_a_mistake_that_shows_in_the_file_names_the_flag_too(team):
    with pytest.raises(ScenarioError, match=r"overlaps a .*\nThat is with --set robots.body_r"):
        team("robots.body_radius=0.6")


def test_a_doubt_names_its_flag(team):
    with pytest.warns(ScenarioWarning, match=r"^--set robots.a.pose.2=90: .* degrees"):
        team("robots.a.pose.2=90")


def test_a_flag_may_name_a_file_from_the_current_folder(team, tmp_path):
    (tmp_path / "calls.csv").write_text("x,y\n3,4\n")
    assert len(load_scenario("demo", ["density.events=calls.csv"]).density.events) == 1


def test_another_law_gets_only_the_options_that_it_names(team, tmp_path):
    control = "control: {law: 'override_laws:Patrol', law_options: {period: 5, side: 3}}\n"
    (tmp_path / "team.yaml").write_text(TEAM + control)

    def options(law, *more):
        return team(*more, Override.of_law(law)).control.law_options

    assert options("active") == {}
    assert options("override_laws:Other") == {"side": 3}
    assert options("override_laws:Patrol") == {"period": 5, "side": 3}
    with pytest.raises(ScenarioError, match=r"(?s)do not fit Other.*--set control.law_options.per"):
        options("override_laws:Other", "control.law_options.period=1")
