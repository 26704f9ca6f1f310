"""Under `local`, no robot drives into a teammate that it has lost out of radio range."""

from dataclasses import replace
from pathlib import Path

import pytest
from scripts import burgers

from benchmarks import lost
from coverage_control import Law, load_scenario, simulate, verdict
from coverage_control.safety.reservations import letters
from coverage_control.safety.reservations.wire import WireError

CASES = Path(__file__).parents[2] / "cases" / "safety"


def corridor(**keys):
    return load_scenario(CASES / "lost_teammate.yaml", {"control.rate": 5, **keys})


@pytest.mark.parametrize("avoid_lost", [True, False])
def test_a_robot_keeps_off_the_ground_of_a_teammate_that_died_out_of_range(avoid_lost):
    run = simulate(corridor(**{"control.avoid_lost": avoid_lost}))
    assert bool(run.collisions) != avoid_lost
    assert run.converged
    assert ("is closed, since r2 may stand there" in verdict(run)) == avoid_lost


@pytest.mark.parametrize("avoid_lost", [True, False])
def test_so_does_a_team_on_an_even_density(avoid_lost):
    keys = {"control.rate": 20, "control.avoid_lost": avoid_lost}
    run = simulate(load_scenario(CASES / "lost_teammate_uniform.yaml", keys), 50, seed=9)
    assert bool(run.collisions) != avoid_lost
    assert ("r3 was lost out of range" in verdict(run)) == avoid_lost


@pytest.mark.parametrize("at", [8, 10, 12, 14, 18])
@pytest.mark.parametrize("loss", [0, 0.3])
def test_it_may_die_at_any_distance_and_on_a_bad_radio(at, loss):
    keys = {"faults.0.at": at, "network.loss": loss, "network.delay": loss, "errors": "mocap"}
    assert not simulate(corridor(**keys), 100, seed=at).collisions


def test_two_robots_that_have_never_met_keep_to_the_line_between_their_starts():
    run = simulate(corridor(**{"robots.r2.pose": [10, 1, 0]}))
    assert not run.collisions and 5 < run.poses[:, 0, 0].max() < 5.5


def test_the_ground_opens_when_the_other_is_heard_again():
    class Follow(Law):
        def goal(self, seen):
            return (7, 1) if seen.robot.name == "r2" else (1, 1) if seen.time < 30 else (6, 1)

    run = simulate(corridor(**{"faults.1": {"at": 60, "restart": "r2"}, "control.law": Follow}), 80)
    assert run.poses[run.times < 60, 0, 0].max() < 5
    assert run.poses[-1, 0, 0] == pytest.approx(6, abs=0.1) and not run.collisions


def test_the_ground_is_open_to_a_robot_with_a_lidar():
    run = simulate(corridor(**{"robots.r1.lidar": True}))
    assert not run.collisions and run.poses[-1, 0, 0] > 10


def test_teammates_carry_letters_between_two_that_no_longer_hear_each_other(monkeypatch):
    scenario = burgers(
        [(0.5 + 0.6 * i, 1) for i in range(5)], (14, 2), coordination="local", rate=5
    )
    scenario = replace(scenario, network=corridor().network)
    assert simulate(scenario).poses[-1, :, 0] == pytest.approx([1.4, 4.2, 7, 9.8, 12.6], abs=0.4)
    monkeypatch.setattr(letters.Mailbag, "add", lambda *_: None)
    assert simulate(scenario).poses[-1, 3, 0] < 9


def test_a_damaged_letter_is_refused():
    letter = letters.Letter(1, 2, 3, 4, 5, 6, 0.5, 1.5, 0.25, 2.0, -1.0, 3, True)
    assert letters.decode(letters.encode([letter])) == [letter]
    with pytest.raises(WireError, match="cut short"):
        letters.decode(letters.encode([letter])[1:])
    with pytest.raises(WireError, match="nan"):
        letters.check(letter._replace(offset=float("nan")))


def test_a_sound_team_covers_as_well():
    ratios = sorted(lost.trial(seed)[0] for seed in range(3))
    assert ratios[1] < 1.05
