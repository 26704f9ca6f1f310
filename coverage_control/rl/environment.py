"""A simulation as a PettingZoo environment, in which each robot's law is a policy's action."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from coverage_control.experiments.starts import Starts
from coverage_control.plugins.law import Goal, Law, Seen
from coverage_control.rl.policy import OBSERVATION_SIZE, goal_of_action, observation
from coverage_control.scenario import Scenario
from coverage_control.simulation.engine import Simulation, cost_function

try:
    from gymnasium.spaces import Box
    from pettingzoo import ParallelEnv
except ModuleNotFoundError as error:
    hint = 'parallel_env needs PettingZoo. In a clone of this package, run: pip install ".[rl]"'
    raise ModuleNotFoundError(hint, name=error.name) from None

Observations = dict[str, NDArray[np.float32]]
Infos = dict[str, dict[str, Any]]


class Policy(Law):
    """Drives by the newest action, and leaves an observation. Each environment has a subclass."""

    actions: ClassVar[dict[str, ArrayLike]]
    observations: ClassVar[Observations]

    def goal(self, seen: Seen) -> Goal:
        """Return the goal for the robot's action. With no action, the robot stands."""
        name = seen.robot.name
        self.observations[name] = observation(seen)
        return goal_of_action(seen, self.actions.get(name, (0.0, 0.0)))


class CoverageEnv(ParallelEnv):  # type: ignore[misc]
    """The environment that `parallel_env` returns. One step is one control period.

    Attributes:
        simulation: The present episode. `reset` replaces it.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "coverage_control_v0", "render_modes": []}
    render_mode = None

    def __init__(self, scenario: Scenario, duration: float, starts: str) -> None:
        self._policy: type[Policy] = type("Policy", (Policy,), {"actions": {}, "observations": {}})
        control = replace(scenario.control, law=self._policy, law_options={}, guards=True)
        self._scenario = replace(scenario, control=control)
        self._duration = duration
        self._starts = Starts(self._scenario) if starts == "random" else None
        self._cost_of = cost_function(scenario)
        self._seeds = np.random.default_rng()
        self.possible_agents = [one.name for one in scenario.robots if one.presence == "present"]
        self.observation_spaces = {
            name: Box(-np.inf, np.inf, (OBSERVATION_SIZE,), np.float32)
            for name in self.possible_agents
        }
        self.action_spaces = {
            name: Box(-1.0, 1.0, (2,), np.float32) for name in self.possible_agents
        }
        self.reset()

    def observation_space(self, agent: str) -> Box:
        """Return the space of `cc.observation`."""
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Box:
        """Return the space of (vx, vy), as shares of the top speed."""
        return self.action_spaces[agent]

    def reset(
        self, seed: int | None = None, options: Mapping[str, Any] | None = None
    ) -> tuple[Observations, Infos]:
        """Begin an episode. With no seed, it takes the next of those that follow from the last."""
        if seed is None:
            seed = int(self._seeds.integers(2**31))
        else:
            self._seeds = np.random.default_rng(seed)
        self.agents = list(self.possible_agents)
        self._policy.actions = {}
        self._policy.observations = {
            name: np.zeros(OBSERVATION_SIZE, np.float32) for name in self.agents
        }
        scenario = self._starts.drawn(int(seed)) if self._starts else self._scenario
        self.simulation = Simulation(scenario, int(seed))
        self._cost = self._cost_of(self.simulation.poses, 0.0)
        return self._observations(), self._infos()

    def step(
        self, actions: Mapping[str, ArrayLike]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Run one control period. Each robot's reward is the fall in the whole team's cost."""
        if not self.agents:
            return {}, {}, {}, {}, {}
        self._policy.actions = {name: self._checked(name, one) for name, one in actions.items()}
        self.simulation.step(self._duration)
        cost_before = self._cost
        self._cost = self._cost_of(self.simulation.poses, self.simulation.time)
        is_over = self.simulation.time >= self._duration - 1e-9
        result = (
            self._observations(),
            dict.fromkeys(self.agents, cost_before - self._cost),
            dict.fromkeys(self.agents, False),
            dict.fromkeys(self.agents, is_over),
            self._infos(),
        )
        if is_over:
            self.agents = []
        return result

    def _checked(self, name: str, action: ArrayLike) -> NDArray[np.float64]:
        if name not in self.action_spaces:
            raise ValueError(f"No agent is named {name!r}. There are: {', '.join(self.agents)}.")
        pair = np.array(action, float)
        if pair.shape != (2,) or not np.isfinite(pair).all():
            raise ValueError(f"The action of {name} must be two finite numbers, not {action!r}.")
        return pair

    def _observations(self) -> Observations:
        """Return each robot's newest. One that has crashed or has no pose keeps its last."""
        return {name: self._policy.observations[name].copy() for name in self.agents}

    def _infos(self) -> Infos:
        return {name: {"cost": self._cost} for name in self.agents}
