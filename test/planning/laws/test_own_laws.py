"""A law of one's own: what it sees, how it is named, and that it can do no harm."""

import json
import math
import re
import sys
import textwrap
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import coverage_control as cc
from benchmarks.hostile import HOSTILE, Heir, Ram
from coverage_control.cli.main import main
from coverage_control.planning.laws.active import Active
from coverage_control.plugins import registry

ROOT = Path(__file__).resolve().parents[3]
RADIOS = pytest.mark.parametrize("radio", [None, {"delay": 0.02}], ids=["batch", "radio"])


def trio(law="active", radio=None, **control):
    places = {"a": [0.5, 0.5, 0.3], "b": [1.5, 0.6, 1.0], "c": [0.7, 1.6, 2.0]}
    return {
        "workspace": {"boundary": [[0, 0], [4, 0], [4, 3], [0, 3]]},
        "density": {"uniform": 0.1, "gaussians": [{"center": [3, 2], "std": 0.5}]},
        "robots": [
            {"name": name, "pose": pose, "body_radius": 0.2, "sensor_radius": 0.3, "max_speed": 1}
            for name, pose in places.items()
        ],
        "control": {"law": law, "rate": 10, **control},
        "network": radio,
    }


def under(law, scenario):
    return replace(scenario, control=replace(scenario.control, law=law))


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Write `mine.py` and a scenario beside it, in a folder that is not the current one."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "lab").mkdir()

    def write(code, law="mine:Mine", **keys):
        (tmp_path / "lab/mine.py").write_text(
            "import coverage_control as cc\n" + textwrap.dedent(code)
        )
        (tmp_path / "lab/team.yaml").write_text(json.dumps(trio(law, **keys), indent=1))
        return "lab/team.yaml"

    yield write
    sys.modules.pop("mine", None)


class Lloyd(cc.Law):
    def goal(self, seen):
        return seen.centroid


@RADIOS
@pytest.mark.parametrize("name", ["turtlebots", "two_rooms"])
def test_a_law_that_returns_the_centroid_drives_as_the_default_does(name, radio):
    scenario = cc.load_scenario(name, {"network": radio, "control.law": "active"})
    mine, default = cc.simulate(under(Lloyd, scenario), 4), cc.simulate(scenario, 4)
    assert mine.poses == pytest.approx(default.poses, abs=1e-9)
    assert np.ptp(mine.poses[..., 0], axis=0).max() > 0.2


@RADIOS
def test_each_robot_has_its_own_instance_which_sees_plain_tuples_at_every_step(radio):
    laws = []

    class Spy(cc.Law):
        def __init__(self, log):
            self.log = log
            laws.append(self)

        def goal(self, seen):
            self.log.append(seen)
            return seen.robot.pose[:2]

    run = cc.simulate(cc.scenario_from_dict(trio(Spy, radio, law_options={"log": []})), 5)
    assert run.converged and len(laws) == 3
    for law, name in zip(laws, "abc"):
        assert [seen.time for seen in law.log] == pytest.approx(run.times)
        assert {seen.robot.name for seen in law.log} == {name}
    seen = laws[0].log[-1]
    assert seen.pose == pytest.approx((0.5, 0.5, 0.3))
    assert [other[:5:2] for other in sorted(set(seen.neighbors), key=seen.neighbors.index)] == [
        (name, pytest.approx(0.2), True) for name in "bc"
    ]
    assert seen.neighbors[0].position == pytest.approx((1.5, 0.6))
    assert seen.neighbors[0].sensor_radius == pytest.approx(0.3)
    assert min(math.dist(corner, (0, 0)) for corner in seen.cell) < 1e-9
    assert all(type(value) is float for point in (*seen.cell, seen.centroid) for value in point)
    assert seen.density(np.array([3, 0]), np.array([2, 0])) == pytest.approx([1.1, 0.1])


@pytest.mark.parametrize("base", [cc.Law, Active])
def test_a_law_is_shown_only_what_is_documented(base):
    shown = set()

    def public_names(thing):
        return {name for name in dir(thing) if not name.startswith("_")}

    class Curious(base):
        def goal(self, seen):
            goal = seen.centroid if base is cc.Law else super().goal(seen)
            shown.update(public_names(seen))
            return goal

    cc.simulate(cc.scenario_from_dict(trio(Curious)), 0.2)
    assert shown == public_names(cc.Seen)


@RADIOS
@pytest.mark.parametrize(("goal", "end"), [((7, 1), (7, 1)), ((30, 1), (7.8, 1))])
def test_a_goal_is_reached_round_walls_or_as_nearly_as_is_safe(goal, end, radio):
    class There(cc.Law):
        def goal(self, seen):
            return goal

    robot = {"name": "r", "pose": [1, 1, 0], "body_radius": 0.15, "max_speed": 1}
    scenario = cc.load_scenario("two_rooms", {"robots": [robot], "network": radio})
    run = cc.simulate(under(There, scenario))
    assert run.converged and not run.collisions
    assert math.dist(run.poses[-1, 0, :2], end) < 0.1


@pytest.mark.parametrize("law", HOSTILE)
def test_a_hostile_law_causes_no_contact(law):
    keys = {"errors": "mocap", "control.rate": 5, "control.safety_margin": 0}
    run = cc.simulate(under(law, cc.load_scenario("demo", keys)), duration=15)
    assert not run.collisions
    assert abs(run.poses[-1] - run.poses[0])[:, :2].max() > 0.1


def test_only_the_built_in_name_and_guards_false_switch_the_filter_off():
    paper = cc.load_scenario("concentrated")
    assert cc.simulate(under("centroid", paper), 10).collisions
    for law in (Heir, registry.LAWS["centroid"]):
        assert not cc.simulate(under(law, paper), 10).collisions
    brisk = {"gain": 8, "rate": 2}
    assert not cc.simulate(cc.scenario_from_dict(trio(Ram, **brisk)), 10).collisions
    assert cc.simulate(cc.scenario_from_dict(trio(Ram, guards=False, **brisk)), 10).collisions


FAILURES = {
    "1 / 0": (6, "ZeroDivisionError: division by zero"),
    "float('nan'), 1": (
        3,
        r"ValueError: goal must return \(x, y\), both finite, but it returned \(nan, 1\)",
    ),
    "None": (3, "ValueError: .* returned None"),
    "1 + 2j": (3, "ValueError: .* returned \\(1\\+2j\\)"),
    "__import__('sys').exit(3)": (6, "SystemExit: 3"),
    "__import__('json').loads('{\\n')": (6, "JSONDecodeError: Expecting"),
    "seen.density('x', 1)": (6, "ValueError: could not convert"),
}


@RADIOS
@pytest.mark.parametrize("value", FAILURES)
def test_a_law_that_fails_stops_its_robot_with_one_line(value, radio, write):
    code = f"""\
        class Mine(cc.Law):
            def goal(self, seen):
                if seen.robot.name != "a" or seen.time < 1:
                    return seen.centroid
                return {value}
        """
    run = cc.simulate(cc.load_scenario(write(code, radio=radio)), 3)
    (line, text), status = FAILURES[value], run.statuses[0]
    assert status.state == "stopped"
    assert re.fullmatch(rf"its law failed: \S+/lab/mine.py:{line}: {text}.*", status.reason)
    assert (run.poses[11:, 0] == run.poses[-1, 0]).all()
    assert (run.poses[11, 1:] != run.poses[-1, 1:]).any(axis=1).all()


def test_the_team_carries_on_and_the_exit_status_is_that_of_any_run(write, capsys):
    code = """\
        class Mine(cc.Law):
            def __init__(self, who, times, loud, note):
                assert (times, loud, note) == ([1, 2.5], True, "7")
                self.who = who
            def goal(self, seen):
                return {}[3] if seen.robot.name == self.who else seen.centroid
        """
    options = {"who": "a", "times": [1, 2.5], "loud": True, "note": "7"}
    assert main(["simulate", write(code, law_options=options), "--out", "run"]) == 0
    shown = capsys.readouterr()
    assert "mine.py:7: KeyError: 3" in shown.out
    assert "Traceback" not in shown.out + shown.err
    assert cc.read_outputs("run").summary["law"] == "mine:Mine"


@pytest.mark.parametrize(
    ("law", "keys", "words"),
    [
        ("actve", {}, "control.law cannot be 'actve'. Did you mean active?"),
        ("mine:Min", {}, "mine.py has no Min. It has Mine."),
        ("mien:Mine", {}, "names the module mien, which was not found"),
        ("mine.py:Mine", {}, "Leave out the .py"),
        ("mine:Other", {}, "names mine:Other, which is no subclass of cc.Law."),
        ("mine:trap", {}, "no subclass of cc.Law"),
        ("mine:cc.Law", {}, "no subclass of cc.Law"),
        ("mine:Mine", {"law_options": {"perod": 3}}, "'perod'. It takes: period."),
        ("active", {"law_options": {"period": 3}}, "law_options do not fit Active"),
    ],
)
def test_a_bad_name_is_refused_before_anything_is_called(law, keys, words, write, capsys):
    code = """
        def trap(*_, **__):
            open("called", "w")
        class Other:
            __init__ = trap
        class Mine(cc.Law):
            def __init__(self, period=1):
                trap()
        """
    assert main(["simulate", write(code, law, **keys)]) == 2
    assert words in capsys.readouterr().err
    assert not Path("called").exists()


@pytest.mark.parametrize("code", ["def broken(:", "import nothing_of_the_kind", "raise SystemExit"])
def test_a_module_that_cannot_be_imported_is_blamed_at_its_line(code, write):
    with pytest.raises(cc.ScenarioError, match=r"team.yaml:\d+: .* which fails: \S+mine.py:2: "):
        cc.load_scenario(write(code))


def test_a_misspelt_law_that_skipped_the_checks_is_refused_too():
    with pytest.raises(cc.ScenarioError, match="Did you mean yielding"):
        cc.simulate(under("yeilding", cc.load_scenario("demo")))


def test_a_built_in_law_is_one_class_and_one_line_of_the_registry(monkeypatch):
    monkeypatch.setitem(registry.LAWS, "plain_lloyd", f"{__name__}:Lloyd")
    assert cc.simulate(cc.scenario_from_dict(trio("Plain-Lloyd"))).converged


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_each_example_runs_by_the_name_in_its_docstring(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    law = re.search(r"--law (\S+)", path.read_text())[1]
    run = cc.simulate(cc.scenario_from_dict(trio(law)), 8)
    assert not run.collisions and all(status.covering for status in run.statuses)
    assert run.cost_final < 0.8 * run.cost_initial
