"""The `gp` estimator is a Gaussian process, and is not fooled by noise."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.teams import square
from coverage_control.geometry.density import Grid, evaluate
from coverage_control.planning.estimation import gp
from coverage_control.planning.estimation.learner import Learner
from coverage_control.scenario.model import Control, Robot, Scenario

STEPS = (np.arange(64) + 0.5) / 8
POINTS = STEPS + 1j * STEPS[:, None]
SPOT = np.exp(-0.5 * np.abs(POINTS - (2 + 3j)) ** 2 / 0.5**2)


def learned(truth, noise, readings=20):
    robot = Robot("r1", (1, 1, 0), 0.1, sensor_noise=noise)
    learner = Learner(Scenario(square(8), (robot,), control=Control(estimator="gp")), robot, 1)
    rng = np.random.default_rng(0)
    for _ in range(readings):
        learner.sense(Grid(np.maximum(truth + noise * rng.normal(size=truth.shape), 0), 1 / 8))
    return learner.update(0.0, 1 + 1j)


def test_the_posterior_is_that_of_the_whole_kernel(monkeypatch):
    monkeypatch.setattr(gp, "_WEAKEST_MODE", 1e-9)
    rng = np.random.default_rng(0)
    value, precision = rng.normal(size=(9, 14)), 20 * (rng.random((9, 14)) < 0.3)
    points = (np.arange(14) + 1j * np.arange(9)[:, None]).ravel()
    kernel = np.exp(-0.5 * np.abs(points - points[:, None]) ** 2 / 2.5**2)
    kernel += gp._DETAIL_VARIANCE * np.eye(len(points))
    read = precision.ravel() > 0
    gain = kernel[:, read] @ np.linalg.inv(kernel[read][:, read] + np.eye(read.sum()) / 20)
    mean, std = gp.Modes(9, 14, 2.5).posterior(value, precision)
    assert mean.ravel() == pytest.approx(gain @ value.ravel()[read], abs=1e-4)
    assert std.ravel() ** 2 == pytest.approx(np.diag(kernel - gain @ kernel[read]), abs=1e-4)


def test_noise_that_is_clipped_at_zero_leaves_no_floor():
    mean = evaluate(learned(SPOT, 0.1), POINTS)
    assert mean[np.abs(POINTS - (2 + 3j)) > 2].sum() < 0.01 * SPOT.sum()
    assert np.abs(mean - SPOT).max() < 0.1


def test_a_true_floor_under_the_noise_is_kept():
    mean = evaluate(learned(SPOT + 0.03, 0.1), POINTS)
    assert mean[np.abs(POINTS - (2 + 3j)) > 2].mean() == pytest.approx(0.03, rel=0.25)


def test_a_sharp_edge_that_was_seen_stays():
    zone = 1.0 * ((np.abs(POINTS.real - 4) < 1) & (np.abs(POINTS.imag - 4) < 0.25))
    assert np.abs(evaluate(learned(zone, 0.0), POINTS) - zone).max() < 0.05


@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_the_unit_of_the_density_does_not_matter(unit):
    half = np.where(POINTS.real < 3, SPOT, np.nan)
    usual, scaled = learned(half, 0.1, 3), learned(unit * half, unit * 0.1, 3)
    assert scaled.grids[0].values / unit == pytest.approx(usual.grids[0].values, abs=1e-6)
    std = scaled.uncertainty.values
    assert std[:, -1].min() > 4 * std[:, 0].max()


@pytest.mark.parametrize("options", [{}, {"length_scale": 1e-9}, {"length_scale": np.inf}])
@pytest.mark.parametrize("corner", [(60, 0.5), (3, 3)])
def test_any_room_and_length_scale_give_an_estimate(corner, options):
    (x, y), robot = corner, Robot("r1", (0.3, 0.3, 0), 0.1)
    room = replace(square(1), boundary=((0, 0), (x, 0), (x, y), (0, y)))
    control = Control(estimator="gp", estimator_options=options)
    learner = Learner(Scenario(room, (robot,), control=control), robot, 1)
    learner.sense(2.0)
    estimate = learner.update(0.0, 0.3 + 0.3j)
    assert learner.failure is None
    assert evaluate(estimate, np.array([0.3 + 0.3j])) == pytest.approx(2.0)


@pytest.mark.parametrize("doubted", [True, False])
def test_the_prior_leaves_little_mass_in_an_unread_strip_by_a_hot_spot(doubted, monkeypatch):
    if not doubted:
        monkeypatch.setattr(gp, "_UNREAD_RAMP", (-9, -8))
    strip = POINTS.real < 0.8
    mean = evaluate(learned(np.where(strip, np.nan, SPOT), 0.1, 3), POINTS)
    assert (mean[strip].sum() < 0.03 * SPOT.sum()) == doubted
