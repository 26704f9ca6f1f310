"""Robots that start closer than their pose errors still never touch."""

import cmath

import numpy as np
import pytest

from benchmarks.hostile import Erratic, Escape
from coverage_control import scenario_from_dict, simulate


def huddle(seed, gaps, law):
    """Burgers in rows of three, each with its pose wrong by all that AMCL's bound allows."""
    rng = np.random.default_rng(seed)
    count, pitch = rng.integers(2, 6), 0.248 + rng.uniform(*gaps)
    robots = []
    for row in range(count):
        bias = cmath.rect(0.099, rng.uniform(0, 7))
        pose = [2 + pitch * (row % 3), 2 + pitch * (row // 3), rng.uniform(-3, 3)]
        errors = {"bias": [bias.real, bias.imag, 0]}
        robots.append({"name": f"r{row}", "model": "burger", "pose": pose, "errors": errors})
    control = {"rate": 5, "localization": "amcl", "law": law}
    control["coordination"] = ("majority", "local")[seed % 2]
    room = {"boundary": [[0, 0], [5, 0], [5, 5], [0, 5]]}
    return scenario_from_dict({"workspace": room, "robots": robots, "control": control})


@pytest.mark.parametrize("wary", [True, False])
def test_bodies_a_centimetre_apart_do_not_touch_under_a_hostile_law(wary, monkeypatch):
    if not wary:
        monkeypatch.setattr(
            "coverage_control.safety.reservations.separations.skirting_clearances", lambda *_: []
        )
    teams = [
        (seed, huddle(seed, (0.001, 0.02), law)) for seed, law in ((16, Erratic), (17, Escape))
    ]
    assert any(simulate(team, 10, seed).collisions for seed, team in teams) != wary


@pytest.mark.parametrize("seed", range(4))
def test_a_huddle_comes_apart(seed):
    run = simulate(huddle(seed, (0.05, 0.1), "active"), 25, seed)
    assert not run.collisions and run.cost_final < 0.8 * run.cost_initial
