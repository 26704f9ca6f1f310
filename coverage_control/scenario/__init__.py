"""A scenario file, checked once into frozen dataclasses. `docs/scenario.md` is the reference."""

from coverage_control.scenario.bundled import (
    bundled_scenarios,
    config_dir,
    describe_scenario,
    find_scenario,
)
from coverage_control.scenario.loader import load_scenario, scenario_from_dict
from coverage_control.scenario.model import (
    LAWS,
    Control,
    Fault,
    Lidar,
    Network,
    Robot,
    Scenario,
    Workspace,
)
from coverage_control.scenario.platforms import MODELS
from coverage_control.scenario.validation.problems import ScenarioError, ScenarioWarning

__all__ = [
    "LAWS",
    "MODELS",
    "Control",
    "Fault",
    "Lidar",
    "Network",
    "Robot",
    "Scenario",
    "ScenarioError",
    "ScenarioWarning",
    "Workspace",
    "bundled_scenarios",
    "config_dir",
    "describe_scenario",
    "find_scenario",
    "load_scenario",
    "scenario_from_dict",
]
