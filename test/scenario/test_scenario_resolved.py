"""A scenario written back as a file loads as the same scenario, wherever its folder goes."""

import shutil
import warnings
from dataclasses import replace

import numpy as np
import pytest

from coverage_control.experiments.fingerprint import scenario_digest
from coverage_control.geometry.density import evaluate
from coverage_control.geometry.density.terms import Density, Events, Gaussian, Grid, Patch
from coverage_control.scenario import (
    ScenarioWarning,
    bundled_scenarios,
    load_scenario,
    scenario_from_dict,
)
from coverage_control.scenario.resolved import revising, write_resolved

ROOM = {"boundary": [[0, 0], [4, 0], [4, 3], [0, 3]]}
PAIR = [
    {"name": "no", "pose": [1, 1], "model": "burger"},
    {"name": "y", "pose": [2, 1], "body_radius": 0.2},
]
POINTS = np.linspace(0.1, 3.9, 23) + 1j * np.linspace(0.1, 2.9, 17)[:, None]


@pytest.fixture
def again(tmp_path_factory):
    """Write a scenario, move its folder, remove what it was made from, and load it."""

    def run(scenario, *gone, brief=False):
        folder = tmp_path_factory.mktemp("first")
        write_resolved(scenario, folder / "scenario.yaml", "files", brief)
        for path in gone:
            shutil.rmtree(path)
        moved = folder.rename(folder.with_name(f"moved {folder.name}"))
        return load_scenario(moved / "scenario.yaml")

    return run


@pytest.mark.parametrize("name", bundled_scenarios())
def test_a_bundled_scenario_comes_back(name, again):
    scenario = load_scenario(name)
    assert scenario_digest(again(scenario)) == scenario_digest(scenario)


@pytest.mark.parametrize("brief", [False, True])
def test_every_key_comes_back_without_the_original_files(version_1, again, brief):
    warnings.simplefilter("ignore", ScenarioWarning)
    files = [path for path in version_1.glob("*.yaml") if "robots:" in path.read_text()]
    assert len(files) >= 2
    for file in files:
        home = shutil.copytree(version_1, version_1.with_name(f"{version_1.name} copy"))
        scenario = load_scenario(home / file.name)
        # A new tuple is not the source's, so the robots are written from their fields.
        scenario = replace(scenario, robots=(*scenario.robots,))
        assert scenario_digest(again(scenario, home, brief=brief)) == scenario_digest(scenario)


def test_what_python_changed_is_what_is_written(again):
    data = {"workspace": dict(ROOM), "robots": PAIR}
    scenario = scenario_from_dict(data)
    data["workspace"]["boundary"] = []
    first, second = scenario.robots
    robots = (replace(first, max_speed=np.inf, safety_margin=0.01), replace(second, pose=(3, 2, 1)))
    control = replace(scenario.control, law="yielding", gain=np.float64(1e-5))
    changed = replace(scenario, robots=robots, control=control)
    assert replace(again(changed), path=None) == changed


@pytest.mark.parametrize("side", [5, 200])
def test_a_density_from_python_comes_back(again, side):
    draw = np.random.default_rng(0)
    density = Density(
        0.5,
        (
            Gaussian((1, 1), 0.3),
            Gaussian((2, 2), covariance=((1, 0.2), (0.2, 1)), path=((0, 2, 2),)),
        ),
        (Patch(((0, 0), (2, 0), (0, 2)), 2.0),),
        (Grid(draw.random((side, side + 1)), 3 / side, (0.1234, 0.0567, 0.1)),),
        (Events(draw.random((4, 2)) * 3, draw.random(4), 0.4),),
    )
    scenario = replace(scenario_from_dict({"workspace": ROOM, "robots": PAIR}), density=density)
    values = [evaluate(each.density, POINTS) for each in (scenario, again(scenario))]
    np.testing.assert_allclose(*values, atol=1e-4)


def test_a_function_is_sampled_and_the_file_says_so(again):
    density = {"functions": [lambda x, y: x + 2 * y]}
    scenario = scenario_from_dict({"workspace": ROOM, "robots": PAIR, "density": density})
    loaded = again(scenario)
    assert "functions are sampled" in loaded.path.read_text()
    np.testing.assert_allclose(
        evaluate(loaded.density, POINTS), POINTS.real + 2 * POINTS.imag, atol=0.02
    )


def test_a_file_edited_since_loading_is_not_copied(load, tmp_path, again):
    (tmp_path / "calls.csv").write_text("x,y\n3,4\n")
    scenario = load(density="{events: calls.csv}")
    (tmp_path / "calls.csv").write_text("x,y\n5,6\n7,8\n")
    assert again(scenario).density.events[0].positions.tolist() == [[3, 4]]


def test_a_scenario_in_memory_takes_overrides():
    density = Density(functions=(lambda x, y: x,), gaussians=(Gaussian((1, 1)),))
    scenario = replace(scenario_from_dict({"workspace": ROOM, "robots": PAIR}), density=density)
    with revising(scenario) as revise:
        assert revise([]) == scenario
        revised = revise(["control.safety_margin=0.2", "density.gaussians.0.std=2"])
    assert [robot.safety_margin for robot in revised.robots] == [0.2, 0.2]
    assert (revised.density.gaussians[0].std, revised.density.functions) == (2, density.functions)
