"""Coverage control of unequal disk-shaped robots. `docs/python.md` describes these names.

Each is imported on first use, so that a robot's node does not pay for plotting or simulation.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from coverage_control.experiments.results import Sweep
    from coverage_control.experiments.sweeping import sweep
    from coverage_control.geometry.density.terms import Density, Gaussian
    from coverage_control.plugins.estimator import Estimator
    from coverage_control.plugins.law import Goal, Law, Seen
    from coverage_control.report import OutputError, StoredRun, read_outputs, save, verdict
    from coverage_control.report.pictures import plot
    from coverage_control.rl import parallel_env
    from coverage_control.rl.policy import goal_of_action, observation
    from coverage_control.scenario import (
        Scenario,
        ScenarioError,
        bundled_scenarios,
        load_scenario,
        scenario_from_dict,
    )
    from coverage_control.simulation.engine import Simulation, simulate
    from coverage_control.simulation.run import Run

__version__ = "0.2.0"
__all__ = [
    "Density",
    "Estimator",
    "Gaussian",
    "Goal",
    "Law",
    "OutputError",
    "Run",
    "Scenario",
    "ScenarioError",
    "Seen",
    "Simulation",
    "StoredRun",
    "Sweep",
    "bundled_scenarios",
    "goal_of_action",
    "load_scenario",
    "observation",
    "parallel_env",
    "plot",
    "read_outputs",
    "save",
    "scenario_from_dict",
    "simulate",
    "sweep",
    "verdict",
]

# The lightest come first: a name is taken from the first that has it.
_HOMES = (
    "plugins.law",
    "plugins.estimator",
    "rl.policy",
    "geometry.density.terms",
    "scenario",
    "report",
    "simulation.run",
    "simulation.engine",
    "experiments.sweeping",
    "report.pictures",
    "rl",
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home in _HOMES if name in __all__ else ():
            if hasattr(module := import_module(f"{__name__}.{home}"), name):
                return getattr(module, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
