"""`docs/scenario.md` says what the code does, and the version 1 files use every key."""

import re
from operator import attrgetter
from pathlib import Path

import pytest

from coverage_control.scenario import LAWS, MODELS, Control, Lidar, Network, Robot, loader
from coverage_control.scenario.maps import occupancy
from coverage_control.scenario.sections import densities, errors, faults, robots, workspace
from coverage_control.scenario.validation import limits

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "scenario.md").read_text("utf-8")
KEYS = {
    "Top level": loader.SCENARIO_KEYS,
    "workspace": workspace.WORKSPACE_KEYS,
    "Map files": occupancy.MAP_KEYS,
    "robots": robots.ROBOT_KEYS,
    "lidar": robots.LIDAR_KEYS,
    "control": robots.CONTROL_KEYS,
    "density": densities.DENSITY_KEYS,
    "gaussians": densities.GAUSSIAN_KEYS,
    "polygons": densities.POLYGON_KEYS,
    "image": densities.IMAGE_KEYS,
    "grid": densities.GRID_KEYS,
    "events": densities.EVENTS_KEYS,
    "network": faults.NETWORK_KEYS,
    "errors": errors.ERROR_KEYS,
    "faults": faults.FAULT_KEYS,
}


def table(heading):
    """Return the table under a heading, as the other cells by the first cell of each row."""
    text = re.split(rf"(?m)^#+ {heading}\n", PAGE.replace("`", ""))[1].split("\n#")[0]
    rows = [
        [cell.strip() for cell in row.split("|")] for row in re.findall(r"(?m)^\|(.*)\|$", text)
    ]
    return {first: rest for first, *rest in rows[2:]}


def value(cell):
    words = {"true": True, "false": False, "no limit": float("inf")}
    return pytest.approx(float(cell), 1e-5) if cell[-1].isdigit() else words.get(cell, cell)


@pytest.mark.parametrize(("heading", "keys"), [*KEYS.items(), ("Laws", LAWS)])
def test_every_key_is_documented_and_no_other(heading, keys):
    assert set(table(heading)) == set(keys)


@pytest.mark.parametrize(
    ("heading", "record"), [("robots", Robot), ("lidar", Lidar), ("network", Network)]
)
def test_every_field_has_a_key(heading, record):
    assert set(record.__dataclass_fields__) == set(KEYS[heading])


def test_defaults():
    for heading, record in [("lidar", Lidar), ("network", Network), ("control", Control)]:
        for key, (default, _) in table(heading).items():
            if default != "none":
                owner = record if hasattr(record, key) else Robot
                assert getattr(owner, key) == value(default), key
    for key, (default, _) in table("robots").items():
        if not default.startswith(("required", "none", "the team's")) and key != "lidar":
            assert getattr(Robot, key) == value(default), key


def test_models():
    rows = table("Models")
    assert {key.split(".")[0] for key in rows} == set(vars(MODELS["burger"]))
    for key, cells in rows.items():
        assert [attrgetter(key)(model) for model in MODELS.values()] == list(map(value, cells))


def test_limits():
    stated = [int(limit.replace(",", "")) for (limit,) in table("Limits").values()]
    real = [limit for name, limit in vars(limits).items() if name.isupper()]
    assert [*stated, int(re.search(r"at once, up to (\d+)", PAGE)[1])] == real


def test_examples_run(load):
    scenario = load("".join(re.findall(r"(?s)```yaml\n(.*?)```", PAGE)))
    assert (len(scenario.robots), len(scenario.faults)) == (2, 3)
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", PAGE)[1], names)
    assert names["scenario"].names == ("r1", "r2", "r3")


def test_the_version_1_files_use_every_key(version_1):
    text = "".join(path.read_text() for path in version_1.glob("*.yaml"))
    assert set().union(*KEYS.values()) - set(re.findall(r"(\w+):", text)) == {"functions"}
