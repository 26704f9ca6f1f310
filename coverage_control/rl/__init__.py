"""Reinforcement learning. docs/laws.md shows how a policy is trained, and then run as a law.

policy.py         what a policy observes, and what its action means; needs nothing extra
environment.py    a simulation as a PettingZoo environment; needs the extra `rl`
"""

import math
import os
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from coverage_control.rl.environment import CoverageEnv
    from coverage_control.scenario import Scenario


def parallel_env(
    scenario: "Scenario | str | os.PathLike[str]", duration: float = 60, starts: str = "file"
) -> "CoverageEnv":
    """Return a PettingZoo `ParallelEnv`. The safety filter is on, whatever the scenario says.

    Args:
        scenario: A scenario, its path, or the name of a bundled one. Its law is not used.
        duration: The simulated seconds of an episode.
        starts: With `random`, each episode draws its start poses from its seed.
    """
    from coverage_control.experiments.starts import STARTS
    from coverage_control.rl.environment import CoverageEnv
    from coverage_control.scenario import as_scenario

    if not 0 < duration < math.inf:
        raise ValueError(f"duration must be a number of seconds above 0, not {duration}.")
    if starts not in STARTS:
        raise ValueError(f"starts must be one of {', '.join(STARTS)}, not {starts!r}.")
    return CoverageEnv(as_scenario(scenario), duration, starts)
