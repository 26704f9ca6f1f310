"""Bundled scenarios, wherever the package lives, and the scenarios that `new` writes."""

import itertools
import math
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from shapely.geometry import Point, Polygon

from coverage_control.scenario import (
    MODELS,
    ScenarioError,
    bundled,
    bundled_scenarios,
    describe_scenario,
    find_scenario,
    load_scenario,
)
from coverage_control.scenario.template import new_scenario_text

pytestmark = pytest.mark.filterwarnings("error::coverage_control.scenario.ScenarioWarning")
ROOT = Path(__file__).resolve().parents[2]


@pytest.mark.parametrize("name", bundled_scenarios())
def test_each_loads_by_name_with_no_warning_and_says_what_it_is(name):
    assert describe_scenario(load_scenario(name).path).endswith(".")


@pytest.mark.parametrize("name", ["concentrated", "unassigned"])
def test_the_papers_experiments_are_the_reference_ones(name):
    path = ROOT.parent / "shared" / "reference" / f"{name}.yaml"
    if not path.exists():
        pytest.skip(f"{path} is absent")
    assert replace(load_scenario(name), path=path) == load_scenario(path)


def test_a_file_comes_before_a_bundled_name_and_a_folder_after(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("demo").mkdir()
    assert find_scenario("demo") == find_scenario("demo.yaml") == bundled_scenarios()["demo"]
    Path("demo.yaml").touch()
    assert find_scenario("demo.yaml") == Path("demo.yaml")


@pytest.mark.parametrize(
    ("code", "config"),
    [
        ("src/coverage_control", "src/config"),
        (
            "venv/lib/python3.12/site-packages/coverage_control",
            "venv/share/coverage_control/config",
        ),
        ("target/coverage_control", "target/share/coverage_control/config"),
        ("build/coverage_control", "install/share/coverage_control/config"),
    ],
)
def test_install_layouts(tmp_path, monkeypatch, code, config):
    monkeypatch.setattr(bundled, "__file__", str(tmp_path / code / "scenario" / "bundled.py"))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path / "install"))
    with pytest.raises(ScenarioError, match="no bundled scenarios"):
        bundled.config_dir()
    (tmp_path / config).mkdir(parents=True)
    (tmp_path / config / "demo.yaml").touch()
    assert bundled.config_dir() == tmp_path / config


def test_a_convex_scenario_needs_no_heavy_library_but_shapely():
    code = (
        "import sys; from coverage_control.scenario import load_scenario; load_scenario('demo');"
        "print(*{'scipy', 'PIL', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, timeout=120) == b"\n"


def assert_clear_of_margins(scenario):
    walls = Polygon(scenario.workspace.boundary, scenario.workspace.obstacles).boundary
    reach = scenario.robots[0].body_radius + scenario.robots[0].turn_margin
    assert min(walls.distance(Point(robot.pose[:2])) for robot in scenario.robots) > reach
    for a, b in itertools.combinations(scenario.robots, 2):
        assert math.dist(a.pose[:2], b.pose[:2]) > 2 * reach


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("count", "size"), [(1, (1, 1)), (7, None), (20, (40, 0.9))])
def test_new_writes_a_team_that_is_clear_of_all_margins(load, model, count, size):
    scenario = load(new_scenario_text(robots=count, model=model, size=size))
    assert [robot.model for robot in scenario.robots] == [model] * count
    assert max(scenario.workspace.boundary) == (size or (5, 5))
    assert_clear_of_margins(scenario)


def test_new_names_a_map_relative_to_the_file(version_1):
    folder = version_1 / "my: team #1"
    (folder / "maps").mkdir(parents=True)
    for name in ("room.yaml", "room.pgm"):
        (version_1 / name).rename(folder / "maps" / name)
    text = new_scenario_text(robots=6, map_file=folder / "maps" / "room.yaml", folder=version_1)
    assert 'map: "my: team #1/maps/room.yaml"' in text
    (version_1 / "new.yaml").write_text(text)
    assert_clear_of_margins(load_scenario(version_1 / "new.yaml"))


def test_the_examples_in_a_new_file_work_when_uncommented(load):
    text = re.sub(r"# (obstacles:|gaussians:|network:|faults:|  - )", r"\1", new_scenario_text())
    scenario = load(text)
    assert scenario.workspace.obstacles and scenario.density.gaussians
    assert scenario.network and scenario.faults


def test_a_team_of_ten_thousand(load):
    assert len(load(new_scenario_text(robots=10_240, size=(80, 80))).robots) == 10_240


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"robots": 0}, "robots must be positive"),
        ({"robots": 5, "size": (1.2, 1.2)}, "start positions for 4 burger robots"),
        ({"size": (0.1, 0.1)}, "start positions for 0"),
        ({"size": (math.nan, 1)}, "must be a finite number"),
        ({"model": "waffle"}, "Did you mean waffle_pi?"),
        ({"map_file": "absent.yaml"}, "there is no such file"),
        ({"map_file": "a.yaml", "size": (1, 1)}, "does not go with a map"),
    ],
)
def test_new_refuses(arguments, message):
    with pytest.raises(ScenarioError, match=message):
        new_scenario_text(**arguments)
