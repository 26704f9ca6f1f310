"""A scenario file, checked once into frozen dataclasses. `docs/scenario.md` is the reference.

The code that reads files is imported on first use. So `safety`, which needs only the dataclasses,
does not load it.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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

if TYPE_CHECKING:
    from coverage_control.scenario.bundled import (
        bundled_scenarios,
        config_dir,
        describe_scenario,
        find_scenario,
    )
    from coverage_control.scenario.loader import as_scenario, load_scenario, scenario_from_dict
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
    "as_scenario",
    "bundled_scenarios",
    "config_dir",
    "describe_scenario",
    "find_scenario",
    "load_scenario",
    "scenario_from_dict",
]

_HOMES = ("validation.problems", "platforms", "bundled", "loader")

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
