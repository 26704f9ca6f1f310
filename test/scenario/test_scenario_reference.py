"""`docs/scenario.md` says what the code does, and the version 1 files use every key."""

import re
from operator import attrgetter
from pathlib import Path

import pytest

from coverage_control.scenario import LAWS, MODELS, Control, Lidar, Network, Robot
from coverage_control.scenario.keys import SCENARIO_KEYS, floor, shift, simulated, team
from coverage_control.scenario.maps import occupancy
from coverage_control.scenario.model import Errors
from coverage_control.scenario.schema import markdown_table
from coverage_control.scenario.validation import limits

PAGE = (Path(__file__).resolve().parents[2] / "docs" / "scenario.md").read_text("utf-8")
KEYS = {
    "Top level": SCENARIO_KEYS,
    "workspace": floor.WORKSPACE_KEYS,
    "robots": team.ROBOT_KEYS,
    "lidar": team.LIDAR_KEYS,
    "control": team.CONTROL_KEYS,
    "density": floor.DENSITY_KEYS,
    "gaussians": floor.GAUSSIAN_KEYS,
    "polygons": floor.POLYGON_KEYS,
    "image": floor.IMAGE_KEYS,
    "grid": floor.GRID_KEYS,
    "events": floor.EVENTS_KEYS,
    "network": simulated.NETWORK_KEYS,
    "errors": simulated.ERROR_KEYS,
    "faults": simulated.FAULT_KEYS,
    "unmapped": shift.THING_KEYS,
    "battery": shift.BATTERY_KEYS,
    "people": shift.PERSON_KEYS,
    "orders": shift.ORDER_KEYS,
}


def section(heading):
    return re.split(rf"(?m)^#+ `?{heading}`?\n", PAGE)[1].split("\n#")[0]


def table(heading):
    """Return the table under a heading, as the other cells by the first cell of each row."""
    text = section(heading).replace("`", "")
    rows = [
        [cell.strip() for cell in row.split("|")] for row in re.findall(r"(?m)^\|(.*)\|$", text)
    ]
    return {first: rest for first, *rest in rows[2:]}


def value(cell):
    words = {"true": True, "false": False, "no limit": float("inf")}
    return pytest.approx(float(cell), 1e-5) if cell[-1].isdigit() else words.get(cell, cell)


@pytest.mark.parametrize("heading", KEYS)
def test_a_table_of_keys_is_that_of_the_checks(heading):
    wanted = markdown_table(KEYS[heading])
    assert f"\n\n{wanted}\n\n" in f"\n{section(heading)}\n", f"Paste this:\n{wanted}"


@pytest.mark.parametrize(("heading", "keys"), [("Map files", occupancy.MAP_KEYS), ("Laws", LAWS)])
def test_every_name_is_documented_and_no_other(heading, keys):
    assert set(table(heading)) == set(keys)


@pytest.mark.parametrize(
    ("heading", "record", "more"),
    [
        ("robots", Robot, ()),
        ("lidar", Lidar, ()),
        ("network", Network, ()),
        ("errors", Errors, ()),
        ("control", Control, team.TEAM_KEYS),
    ],
)
def test_every_field_has_a_key(heading, record, more):
    assert {*record.__dataclass_fields__, *more} == set(KEYS[heading])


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
    keys = set(occupancy.MAP_KEYS).union(*KEYS.values())
    assert keys - set(re.findall(r"(\w+):", text)) == {"functions"}
