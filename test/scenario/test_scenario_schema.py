"""The JSON Schema agrees with the checks, as judged by a real validator."""

import copy
import json
import math
import warnings

import pytest
import yaml

from coverage_control.scenario import ScenarioError, bundled_scenarios, scenario_from_dict
from coverage_control.scenario.keys import simulated, team
from coverage_control.scenario.resolved import write_resolved
from coverage_control.scenario.schema import json_schema
from coverage_control.scenario.template import new_scenario_text
from coverage_control.scenario.validation.shapes import Quantity

jsonschema = pytest.importorskip("jsonschema", reason="jsonschema is not installed")

SCHEMA = json.loads(json.dumps(json_schema(), allow_nan=False))
VALIDATOR = jsonschema.Draft7Validator(SCHEMA)
BASE = {
    "workspace": {"boundary": [[0, 0], [4, 0], [4, 3], [0, 3]]},
    "robots": [{"name": "r1", "pose": [1, 1], "model": "burger"}],
}


def verdicts(robot=(), **blocks):
    """Return whether the schema and the checks take the base with these changes."""
    data = copy.deepcopy(BASE) | blocks
    for entry in data["robots"] or ():
        entry.update(robot)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            scenario_from_dict(data)
    except ScenarioError:
        return VALIDATOR.is_valid(data), False
    return VALIDATOR.is_valid(data), True


def test_it_is_a_schema_that_describes_every_key():
    VALIDATOR.check_schema(SCHEMA)

    def keys(node):
        if isinstance(node, dict) and node.get("additionalProperties") is False:
            yield from node["properties"].values()
        for child in node.values() if isinstance(node, dict) else node:
            yield from keys(child) if isinstance(child, dict | list) else ()

    assert all(key["description"] for key in keys(SCHEMA))
    assert SCHEMA["properties"]["control"]["properties"]["rate"]["default"] == 20


def test_every_scenario_that_the_project_has_or_writes_is_valid(version_1):
    files = [path for path in version_1.glob("*.yaml") if "robots:" in path.read_text()]
    write_resolved(scenario_from_dict(BASE), version_1 / "resolved.yaml", "files")
    files += [*bundled_scenarios().values(), version_1 / "resolved.yaml"]
    for text in [new_scenario_text(), *(path.read_text() for path in files)]:
        VALIDATOR.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    "changes",
    [
        {"robot": {"model": "Waffle Pi", "drive": "HOLONOMIC", "lidar": "yes", "reverse": 1}},
        {"robot": {"max_speed": math.inf, "mass": "1e-3", "sensor_range": None}},
        {"control": {"law": "Limited-Range"}, "errors": "amcl", "network": None},
        {"density": {"gaussians": {"path": [[0, 1, 1]], "std": 1}}},
        {"faults": {"at": 1, "crash": "r1"}},
        {"workspace": BASE["workspace"] | {"map": None}},
    ],
)
def test_both_take(changes):
    assert verdicts(**changes) == (True, True)


@pytest.mark.parametrize(
    "changes",
    [
        *({"robot": each} for each in ({"model": "tank"}, {"model": None}, {"name": "1a"})),
        *({"robot": each} for each in ({"pose": [1]}, {"colour": 1}, {"lidar": {"beams": 9.5}})),
        *({"control": each} for each in ({"law": "activ"}, {"gain": "fast"}, {"guards": "maybe"})),
        {"robots": []},
        {"workspace": {}},
        {"density": {"grid": {"file": "heat.csv", "values": [[1]]}}},
        {"density": {"gaussians": [{"center": [1, 1]}]}},
        {"faults": [{"at": 1, "crash": "r1", "mute": "r1"}]},
        {"version": 2},
        {"contrl": {}},
    ],
)
def test_both_refuse(changes):
    assert verdicts(**changes) == (False, False)


def test_every_range_is_that_of_the_checks():
    tables = {
        "robot": team.ROBOT_KEYS,
        "control": team.CONTROL_KEYS,
        "network": simulated.NETWORK_KEYS,
        "errors": simulated.ERROR_KEYS,
    }
    for block, keys in tables.items():
        for name, (shape, _, default) in keys.items():
            if isinstance(shape, Quantity):
                for value in {shape.low - 1e-9, 2 * shape.high} - {math.inf}:
                    assert verdicts(**{block: {name: value}}) == (False, False), name
                if isinstance(default, float):
                    assert verdicts(**{block: {name: default}}) == (True, True), name
