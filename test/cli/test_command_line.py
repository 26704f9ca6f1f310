import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

import coverage_control
from coverage_control import load_scenario, read_outputs
from coverage_control.cli.main import build_parser
from coverage_control.scenario import describe_scenario

PAIR = """
workspace: {boundary: [[0, 0], [4, 0], [4, 2], [0, 2]]}
robots:
  - {name: a, pose: [0.6, 1, 0], body_radius: 0.2, drive: holonomic}
  - {name: b, pose: [1.4, 1, 0], body_radius: 0.2}
"""
HOT_SPOT = "density: {gaussians: [{center: [3, 1], std: 0.1}]}\n"
ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(autouse=True)
def team(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = Path("my team.yaml")
    file.write_text(PAIR)
    return file


def test_version(command):
    assert command("--version") == (0, f"coverage_control {coverage_control.__version__}\n", "")


@pytest.mark.parametrize("name", ["", "list", "new", "inspect", "simulate", "paper"])
def test_the_examples_in_the_help_parse(command, name):
    examples = command(f"{name} --help")[1].partition("examples:")[2].strip().split("\n\n")[0]
    assert examples
    for line in examples.splitlines():
        words = shlex.split(line.strip().split("  ")[0])[1:]
        assert "--help" in words or build_parser().parse_args(words).run


def test_list(command):
    status, out, _ = command("list")
    assert status == 0
    assert {"demo", "concentrated", "unassigned"} <= set(out.split())


def test_inspect(command):
    status, out, _ = command("inspect 'my team.yaml' --json")
    report = json.loads(out)
    first, second = report["robots"]
    assert status == 0
    # The cells are the rectangles on each side of x = 1.
    assert report["cost"] == pytest.approx(2 * (5 / 12 + 0.1**2) + 6 * (13 / 12 + 1.1**2))
    assert {(round(x, 9), round(y, 9)) for x, y in first["sensor_cell"]} == {
        (x, y) for x in (0, 1) for y in (0, 2)
    }
    assert first["centroid"] == first["target"] == pytest.approx([0.5, 1])
    assert second["command"] == pytest.approx([1.1, 0])
    assert (first["neighbors"], first["occupancy_defect"]) == (["b"], False)
    assert len(first["body_cell"]) == len(first["free_cell"]) == 4
    assert "2 robots, active law" in command("inspect 'my team.yaml'")[1]
    assert "no sensor cell" in command("inspect unassigned")[1]


def test_inspect_says_what_the_radio_must_do(command):
    assert "Set control.coordination to local" in command("inspect demo --set network.range=2")[2]
    assert not command("inspect demo --set network.range=20")[2]
    _, out, err = command("inspect demo --set network.range=2 --set control.coordination=local")
    assert "up to 2 m apart must hear each other within 3 s" in out
    assert not err


def test_simulate_runs_until_settled(command):
    status, out, err = command("simulate 'my team.yaml'")
    (folder,) = Path("runs").iterdir()
    assert status == 0
    assert out.startswith("Settled after")
    assert str(folder / "coverage.png") in out
    assert "clearance" in err
    assert read_outputs(folder).poses[-1, :, 0] == pytest.approx([1, 3], abs=0.06)


def test_a_timed_run_need_not_settle_and_is_not_overwritten(command):
    line = "simulate 'my team.yaml' --duration 0.2 --out 'first run'"
    assert command(f"{line} --animation")[0] == 0
    assert Path("first run/coverage.gif").exists()
    assert read_outputs("first run").times == pytest.approx([0, 0.05, 0.1, 0.15, 0.2])
    status, _, err = command(line)
    assert status == 2
    assert "--overwrite" in err


def test_a_collision_exits_1_with_outputs(command, team):
    team.write_text(PAIR.replace("0.2}", "0.2, drive: holonomic}") + HOT_SPOT)
    status, out, _ = command("simulate 'my team.yaml' --law centroid --duration 10 --out run")
    assert status == 1
    assert "a touched b" in out
    assert read_outputs("run").summary["collisions"] == 1


def test_no_guards_shows_what_the_guards_prevent(command, team):
    by_the_wall = HOT_SPOT.replace("[3, 1]", "[3.7, 1]")
    team.write_text(PAIR.replace("0.2}", "0.2, max_acceleration: 0.1}") + by_the_wall)
    assert command("simulate 'my team.yaml' --duration 10")[0] == 0
    assert command("simulate 'my team.yaml' --duration 10 --no-guards")[0] == 1


def test_a_stuck_team_exits_1_and_says_why(command, team):
    team.write_text(PAIR + "control: {rate: 10}\nnetwork: {loss: 1}\n")
    status, out, _ = command("simulate 'my team.yaml' --out run")
    assert status == 1
    assert re.search(r"a: waiting .*\bb\b", out)
    assert read_outputs("run").summary["converged"] is False


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "usage:"),
        ("simulate nowhere.yaml", "nowhere.yaml"),
        ("inspect dmeo", "demo"),
        ("simulate demo --duration nan", "not a number above 0"),
        ("simulate demo --duration -1", "not a number above 0"),
        ("simulate demo --seed -1", "not a whole number"),
        ("simulate demo --out 'my team.yaml'", "not a folder"),
        ("new 'my team.yaml'", "--overwrite"),
        ("new .", "is a folder"),
        ("new missing/team.yaml", "Cannot write missing/team.yaml"),
        ("new --size 1 1 --robots 500", "500"),
        ("new --map nowhere.yaml", "nowhere.yaml"),
    ],
)
def test_bad_input_exits_2_and_leaves_nothing(command, team, line, cause):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert cause in err
    assert os.listdir() == [team.name]
    assert team.read_text() == PAIR


def test_a_warning_is_one_plain_line(command, team):
    team.write_text(PAIR.replace("[1.4, 1, 0]", "[1.4, 1, 90]"))
    status, _, err = command("inspect 'my team.yaml'")
    assert status == 0
    assert err.startswith("warning: my team.yaml:5")
    assert err.count("\n") == 1


def test_new_writes_a_valid_scenario(command):
    assert command("new lab.yaml --size 5 4 --robots 3 --model Waffle_Pi")[0] == 0
    assert [robot.model for robot in load_scenario("lab.yaml").robots] == ["waffle_pi"] * 3
    assert command("new --size 5 4 --robots 3 --model waffle_pi")[1].startswith("#")


def test_paper_draws_its_three_experiments(command):
    status, out, _ = command("paper --duration 0.5 --out figures")
    assert status == 0
    assert out.count("cost") == 10
    for name in ("concentrated", "unassigned", "spheres"):
        with Image.open(f"figures/{name}.png") as picture:
            assert picture.width > (2 if name == "spheres" else 3) * picture.height


def test_without_ros_swarm_says_what_to_install(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    status, _, err = command("swarm demo")
    assert status == 2
    assert ".[ros]" in err


def test_ctrl_c_leaves_whole_outputs(team):
    words = ["simulate", str(team), "--duration", "100000", "--out", "run"]
    with subprocess.Popen(
        [sys.executable, "-m", "coverage_control", *words],
        env={**os.environ, "PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            next(line for line in process.stderr if "clearance" in line)
            process.send_signal(signal.SIGINT)
            _, err = process.communicate(timeout=120)
        finally:
            process.kill()
    stored = read_outputs("run")
    assert process.returncode == 130
    assert "Traceback" not in err
    assert stored.summary["interrupted"]
    assert stored.summary["time"] == pytest.approx(stored.times[-1])
    assert Path("run/coverage.png").exists()


def test_running_out_of_memory_is_one_message(command, monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("coverage_control.simulation.snapshot.Onlooker.cost", exhausted)
    status, _, error = command("inspect demo")
    assert (status, error.count("\n")) == (2, 1)
    assert error.startswith("Out of memory")


def test_a_law_may_be_in_any_case(command):
    assert command("simulate 'my team.yaml' --law Yielding --duration 0.1 --out run")[0] == 0
    assert read_outputs("run").summary["law"] == "yielding"


def test_new_points_editors_to_the_schema(command):
    schema = json.loads(command("schema")[1])
    Path("lab").mkdir()
    command("new lab/team.yaml")
    for text, folder in ((Path("lab/team.yaml").read_text(), "lab"), (command("new")[1], "")):
        target = re.match(r"# yaml-language-server: \$schema=(.*)", text)[1]
        assert json.loads(Path(folder, target.removeprefix("file://")).read_text()) == schema
    assert describe_scenario(Path("lab/team.yaml")).startswith("4 burger robots")
