"""Leaving an unstable rest, under the default law, and a poor optimum, under `relocating`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import coverage_control as cc
from benchmarks.buildings import RADIO
from coverage_control.geometry.density import Patch
from coverage_control.planning.partition.places import Places
from coverage_control.planning.relocation import dispatcher
from coverage_control.planning.relocation.nudge import Nudger
from coverage_control.scenario.model import Control, Robot, Scenario, Workspace
from coverage_control.simulation.engine import Simulation

ROW = cc.load_scenario(Path(__file__).parent / "data" / "row_on_axis.yaml")
RADIOS = pytest.mark.parametrize("radio", [None, RADIO], ids=["batch", "radio"])


def huddle(count, gaussians, law="active", radio=None):
    robots = [
        {"name": f"r{i}", "pose": [0.5 + 0.5 * (i // 2), 0.6 + 0.5 * (i % 2), 0]}
        | {"body_radius": 0.15, "max_speed": 1.0}
        for i in range(count)
    ]
    room, control = {"boundary": [[0, 0], [12, 0], [12, 4], [0, 4]]}, {"law": law, "rate": 10}
    keys = {"workspace": room, "robots": robots, "control": control}
    scenario = cc.scenario_from_dict({**keys, "density": {"gaussians": gaussians}})
    return replace(scenario, network=radio)


@RADIOS
def test_a_row_is_nudged_off_its_saddle_and_the_cost_never_rises_measurably(radio):
    run = cc.simulate(replace(ROW, network=radio))
    assert run.converged and not run.collisions
    assert run.cost_final == pytest.approx(10.7, abs=0.1)
    assert (np.diff(run.costs) < 0.005 * run.costs[1:]).all()


def test_the_nudge_is_repeatable_and_without_it_the_row_stays(monkeypatch):
    assert np.array_equal(*(cc.simulate(ROW, 20, seed).poses for seed in (1, 2)))
    monkeypatch.setattr(Nudger, "advance", lambda *_: None)
    assert cc.simulate(ROW).cost_final > 22


@pytest.mark.parametrize("law", ["active", "relocating"])
def test_a_crowd_round_a_hot_spot_is_settled(law):
    run = cc.simulate(huddle(6, [{"center": [3, 2], "std": 0.1}], law))
    assert run.converged and not run.collisions


@RADIOS
def test_it_moves_robots_to_where_they_are_needed_in_an_empty_room(radio):
    spots = [{"center": [1.5, 2], "std": 0.5}, {"center": [10.5, 2], "std": 0.5}]
    lloyd, run = (cc.simulate(huddle(6, spots, law, radio)) for law in ("active", "relocating"))
    assert run.converged and not run.collisions
    assert [(one.poses[-1, :, 0] > 6).sum() for one in (lloyd, run)] == [2, 3]
    assert run.cost_final < 0.9 * lloyd.cost_final


@pytest.mark.parametrize("heeded", [True, False])
def test_a_robot_leaves_a_faint_zone_that_has_all_but_vanished(heeded, monkeypatch):
    """Far too little of the mass moves for a search while the team is under way."""

    def zones(weight):
        corners = [((x, 1), (x + 2, 1), (x + 2, 3), (x, 3)) for x in (1, 17)]
        return cc.Density(patches=(Patch(corners[0], 1.0), Patch(corners[1], weight)))

    if not heeded:
        monkeypatch.setattr(dispatcher, "_CHANGE_AT_REST", 1.0)
    robots = [Robot(f"r{x}", (x, 2, 0), 0.1, drive="holonomic") for x in (2, 18)]
    room = Workspace(((0, 0), (20, 0), (20, 4), (0, 4)))
    simulation = Simulation(
        Scenario(room, tuple(robots), zones(0.03), Control("relocating", rate=5))
    )
    for density, far in ((zones(0.03), True), (zones(1e-5), not heeded)):
        simulation.scenario = replace(simulation.scenario, density=density)
        for _ in range(125):
            simulation.step()
        assert simulation.settled
        assert (simulation.poses[:, 0].max() > 10) == far


def test_a_robot_that_has_been_relocated_is_released_from_its_old_place(monkeypatch):
    released = []
    renew = Places.renew
    monkeypatch.setattr(Places, "renew", lambda *args: (released.append(args[1]), renew(*args)))
    run = cc.simulate(cc.load_scenario("two_rooms", {"control.rate": 5}))
    assert run.converged
    assert set(released) == set(run.scenario.names)
