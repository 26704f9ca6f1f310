"""`replay`, on runs of this release and of the first."""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import coverage_control as cc
from coverage_control.report.replay import rebuild

TEAM = """\
workspace: {boundary: [[0, 0], [4, 0], [4, 2], [0, 2]]}
density: {events: calls.csv}
robots:
  - {name: a, pose: [0.6, 1, 0], body_radius: 0.2, drive: holonomic}
  - {name: b, pose: [1.4, 1, 0], body_radius: 0.2}
"""
LAW = """\
import coverage_control as cc
open("imported", "w").close()
class Left(cc.Law):
    def __init__(self, label=""): ...
    def goal(self, seen): return 0, 1
"""


@pytest.fixture(autouse=True)
def team(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("team.yaml").write_text(TEAM)
    Path("calls.csv").write_text("x,y\n3,1\n")


@pytest.fixture
def first_release(command):
    """Make a run, and take from it what the first release did not write."""
    command("simulate team.yaml --duration 0.2 --out old")
    summary = json.loads(Path("old/summary.json").read_text())
    for name in summary.pop("files").values():
        (shutil.rmtree if name == "scenario_files" else Path.unlink)(Path("old", name))
    Path("old/summary.json").write_text(json.dumps(summary))
    return Path("old")


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image)


def test_a_moved_run_is_redrawn_as_it_was_and_runs_again(command):
    line = "--duration 0.2 --starts random --seed 3 --set control.gain=2"
    assert command(f"simulate team.yaml {line} --out run")[0] == 0
    Path("run").rename("moved")
    for name in ("team.yaml", "calls.csv"):
        Path(name).unlink()
    assert command("replay moved/summary.json")[::2] == (0, "")
    assert (pixels("moved/replay.png") != pixels("moved/coverage.png")).mean() < 1e-4
    with Image.open("moved/replay.gif") as animation:
        assert animation.n_frames == 3
    assert command("replay moved")[0] == 2
    before = Path("moved/trajectory.csv").read_text()
    assert command("simulate moved/scenario.yaml --duration 0.2 --out moved --overwrite")[0] == 0
    assert Path("moved/trajectory.csv").read_text() == before
    assert cc.load_scenario("moved/scenario.yaml").control.gain == 2
    assert not Path("moved/replay.gif").exists()


def test_a_module_that_a_run_names_is_never_imported(command, write_module):
    write_module("replayed", LAW)
    label = """--set 'control.law_options.label="1e3"'"""
    command(f"simulate team.yaml --law replayed:Left {label} --duration 0.1 --out run")
    del sys.modules["replayed"]
    Path("imported").unlink()
    assert command("replay run --no-animation")[::2] == (0, "")
    assert (pixels("run/replay.png") != pixels("run/coverage.png")).mean() < 1e-4
    text = Path("run/scenario.yaml").read_text()
    for key in ("lw", "estimator"):  # A misspelt key is still read, to check its value.
        Path("other.yaml").write_text(text.replace(" law:", f" {key}:"))
        rebuild(cc.read_outputs("run"), Path("run"), print)
        command("replay run --no-animation --scenario other.yaml")
    assert not Path("imported").exists()
    Path("replayed.py").unlink()
    assert cc.load_scenario("run/scenario.yaml").control.law_options == {"label": "1e3"}
    assert Path("imported").exists()


def test_an_old_run_finds_its_scenario_and_gets_its_costs_back(first_release):
    run = rebuild(cc.read_outputs(first_release), first_release, pytest.fail)
    summary = cc.read_outputs(first_release).summary
    assert len(run.costs) > 2
    assert run.cost_final == pytest.approx(summary["cost_final"])


def test_an_old_run_is_not_drawn_in_a_room_that_has_changed(first_release, command):
    Path("calls.csv").write_text("x,y\n1,1\n")
    status, _, err = command("replay old --out pictures")
    assert status == 0
    assert "team.yaml has changed since the run. Only the paths" in err
    assert sorted(path.name for path in Path("pictures").iterdir()) == ["replay.gif", "replay.png"]


def test_the_stored_run_of_version_1_replays(command):
    folder = Path(__file__).parents[1] / "report" / "version1"
    status, _, err = command(f"replay '{folder}' --no-animation --out pictures")
    assert (status, "does not hold its scenario" in err) == (0, True)


@pytest.mark.parametrize(
    "damage", [{"contacts": 3}, {"robots": []}, {"min_clearance": "x"}, {"contacts": [{"time": 0}]}]
)
def test_a_damaged_summary_is_refused(first_release, command, damage):
    path = first_release / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | damage))
    status, _, err = command("replay old")
    assert (status, err.startswith(f"Cannot read {path}")) == (2, True)


def test_what_is_no_run_is_refused(first_release, command):
    assert "nowhere/summary.json" in command("replay nowhere")[2]
    assert "other robots" in command("replay old --scenario demo")[2]
