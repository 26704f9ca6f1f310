"""The PettingZoo environment, and a policy of it as a law."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("pettingzoo", reason="the extra `rl` is not installed")

from pettingzoo.test import parallel_api_test, parallel_seed_test

import coverage_control as cc
from benchmarks.methods import episode

ROOT = Path(__file__).resolve().parents[1]


def toward_centroid(observation):
    return np.clip(4 * observation[:2], -1, 1)


@pytest.mark.parametrize(("name", "starts"), [("turtlebots", "random"), ("faults", "file")])
def test_pettingzoos_own_checks(name, starts):
    parallel_api_test(cc.parallel_env(name, duration=1, starts=starts))
    parallel_seed_test(lambda: cc.parallel_env(name, duration=1, starts=starts))


def test_rewards_add_up_to_the_fall_in_cost_and_the_run_can_be_saved(tmp_path):
    env = cc.parallel_env("turtlebots", duration=3)
    observations, _ = env.reset(seed=0)
    total = steps = 0
    while env.agents:
        assert all(env.observation_space(name).contains(observations[name]) for name in env.agents)
        actions = {name: toward_centroid(observations[name]) for name in env.agents}
        observations, rewards, ended, truncated, _ = env.step(actions)
        total += rewards["tb1"]
        steps += 1
    run = env.simulation.result()
    assert steps == 60 and all(truncated.values()) and not any(ended.values())
    assert total == pytest.approx(run.cost_initial - run.cost_final) and total > 10
    assert cc.read_outputs(cc.save(run, tmp_path / "run")).summary["working"] == 5


def test_a_policy_drives_as_a_law_as_it_did_in_the_environment():
    class AsLaw(cc.Law):
        def goal(self, seen):
            return cc.goal_of_action(seen, toward_centroid(cc.observation(seen)))

    scenario = cc.load_scenario("turtlebots")
    env = cc.parallel_env(scenario, duration=5)
    observations, _ = env.reset()
    while env.agents:
        observations, *_ = env.step({a: toward_centroid(observations[a]) for a in env.agents})
    run = cc.simulate(replace(scenario, control=replace(scenario.control, law=AsLaw)), 5)
    assert env.simulation.poses[:, :2] == pytest.approx(run.poses[-1, :, :2], abs=0.05)
    assert np.abs(run.poses[-1] - run.poses[0])[:, :2].max() > 0.5


def test_an_observation_holds_nothing_of_a_robot_that_is_no_neighbor():
    def first_observation(last_x):
        xs = (1, 2, 3, last_x)
        robots = [{"name": f"r{n}", "pose": [x, 1, 0], "model": "burger"} for n, x in enumerate(xs)]
        room = {"boundary": [[0, 0], [8, 0], [8, 2], [0, 2]]}
        return cc.parallel_env(
            cc.scenario_from_dict({"workspace": room, "robots": robots})
        ).reset()[0]

    near, far = first_observation(4), first_observation(7)
    assert near["r0"] == pytest.approx(far["r0"]) and near["r2"] != pytest.approx(far["r2"])


@pytest.mark.parametrize("seed", [4, 5, 6])
def test_random_actions_cause_no_contact(seed):
    collisions, gap = episode(seed)
    assert collisions == 0 and 0 < gap < 0.2


@pytest.mark.parametrize("guards", [True, False])
def test_robots_that_charge_at_each_other_touch_only_without_the_filter(guards):
    """The file's `guards: false` is overruled. Only tampering with the environment turns it off."""
    robot = {"body_radius": 0.2, "drive": "holonomic", "max_speed": 2, "safety_margin": 0}
    robots = [{"name": name, "pose": [x, 1, 0], **robot} for name, x in (("a", 1), ("b", 5))]
    keys = {"workspace": {"boundary": [[0, 0], [6, 0], [6, 2], [0, 2]]}, "robots": robots}
    env = cc.parallel_env(
        cc.scenario_from_dict(keys | {"control": {"guards": False, "gain": 50}}), 3
    )
    if not guards:
        env._scenario = replace(env._scenario, control=replace(env._scenario.control, guards=False))
    env.reset()
    while env.agents:
        env.step({"a": (1, 0), "b": (-1, 0)})
    assert (env.simulation.result().collisions == 0) == guards


def test_bad_input_is_named():
    env = cc.parallel_env("turtlebots")
    for actions, words in [({"tb1": (0, np.nan)}, "two finite"), ({"x": (0, 0)}, "No agent")]:
        with pytest.raises(ValueError, match=words):
            env.step(actions)
    with pytest.raises(ValueError, match="duration"):
        cc.parallel_env("demo", duration=0)


def test_without_the_extra_a_policy_still_runs_and_the_environment_says_what_to_install():
    code = """if True:
        import sys
        sys.modules["pettingzoo"] = sys.modules["gymnasium"] = None
        from coverage_control import *
        print(observation.__name__)
        parallel_env("demo")
    """
    result = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert result.stdout == "observation\n" and 'pip install ".[rl]"' in result.stderr


def test_the_example_trains_a_policy_that_lowers_the_cost(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from examples.train_policy import Trained, train

    scenario = cc.load_scenario("moving", {"control.rate": 2})
    options = {"weights": train(scenario, generations=2, population=8)}
    control = replace(scenario.control, law=Trained, law_options=options)
    run = cc.simulate(replace(scenario, control=control), 20)
    standing = replace(control, law_options={"weights": [0, 0, 0, 0]})
    assert run.cost_final < cc.simulate(replace(scenario, control=standing), 20).cost_final / 2
