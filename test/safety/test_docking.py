"""The ground round a charger is the docking's own, and a pose is confirmed afterwards."""

import cmath
import math

import numpy as np
import pytest

import coverage_control as cc
from benchmarks.hostile import Ram
from coverage_control.safety import docking

BATTERY = {"endurance": 400, "charge_time": 30, "charge": 0.15}


def at_the_charger(law="active", reach=0.4):
    """Return a simulation in which `a` has just handed its base over."""
    robot = {"body_radius": 0.15, "max_speed": 0.8, "drive": "holonomic"}
    robots = [
        {"name": "a", "pose": [2.5, 2, 0], "battery": BATTERY | {"dock_reach": reach}, **robot},
        {"name": "b", "pose": [5, 2, 0], **robot},
    ]
    room = {"boundary": [[0, 0], [6, 0], [6, 4], [0, 4]], "chargers": [[2, 2, 0]]}
    keys = {"workspace": room, "robots": robots, "control": {"law": law, "rate": 10}}
    simulation = cc.Simulation(cc.scenario_from_dict(keys))
    while not simulation.team.agents["a"].is_docked:
        simulation.step()
        assert simulation.time < 30
    return simulation


def drive_the_base(simulation, seconds, path):
    """Move `a` along a path of time, as its own docking would, whatever its agent commands."""
    start = simulation.time
    origin = simulation.poses[0, :2].copy()
    while simulation.time < start + seconds:
        offset = path(simulation.time - start)
        simulation.poses[0, :2] = origin + np.array([offset.real, offset.imag])
        simulation.step()


@pytest.mark.parametrize("reach", [0.4, 0.0], ids=["reserved", "not reserved"])
def test_a_base_may_move_within_its_reach_while_a_teammate_presses_in(reach):
    class Lurk(Ram):
        def goal(self, seen):
            return (
                super().goal(seen) if seen.robot.name == "b" and seen.time > 10 else seen.pose[:2]
            )

    simulation = at_the_charger(Lurk, reach)
    drive_the_base(simulation, 12, lambda _: 0j)
    assert math.dist(*simulation.poses[:, :2]) < 0.6 + reach
    angle = cmath.phase(complex(*(simulation.poses[1, :2] - simulation.poses[0, :2])))
    drive_the_base(simulation, 3, lambda time: cmath.rect(min(0.75 * time, 0.38), angle))
    assert bool(simulation.recorder.checker.contacts) == (reach == 0)
    assert simulation.team.agents["a"].is_docked == (reach > 0)


def test_a_robot_goes_back_to_work_after_its_base_has_docked_and_undocked():
    simulation = at_the_charger()
    agent = simulation.team.agents["a"]
    drive_the_base(simulation, 3, lambda time: -0.1 * time + 0j)
    while agent.is_docked:
        simulation.step()
    drive_the_base(simulation, 6, lambda time: 0.05 * time + 0j)
    for _ in range(50):
        simulation.poses[0, 2] += 0.06
        simulation.step()
    assert agent.is_base_free and simulation.statuses[0].charge > 0.95
    for _ in range(120):
        simulation.step()
    assert not agent.is_at_charger and simulation.statuses[0].state in ("moving", "settled")
    assert math.dist(simulation.poses[0, :2], (2, 2)) > 0.3


@pytest.mark.parametrize(
    "path", [lambda time: 0.2 * time + 0j, lambda _: 1j], ids=["strays", "jumps"]
)
def test_a_pose_that_docking_does_not_explain_must_be_confirmed(path):
    simulation = at_the_charger()
    drive_the_base(simulation, 3, path)
    while simulation.time < 50:
        simulation.step()
    assert simulation.statuses[0].state == "stopped"
    assert "start --confirm a" in simulation.statuses[0].reason
    place = simulation.poses[0, :2].copy()
    simulation.team.agents["a"].confirm()
    while simulation.time < 60:
        simulation.step()
    assert math.dist(simulation.poses[0, :2], place) > 0.2


def test_chargers_side_by_side_leave_each_other_room():
    robots = [{"name": "a", "pose": [3, 2, 0], "model": "burger", "battery": BATTERY}]
    room = {"boundary": [[0, 0], [6, 0], [6, 4], [0, 4]], "chargers": [[1, 1], [1.8, 1], [5, 1]]}
    scenario = cc.scenario_from_dict({"workspace": room, "robots": robots})
    widest = scenario.robots[0].body_radius + 0.1
    assert [
        docking.reach_at(scenario, index, scenario.robots[0]) for index in range(3)
    ] == pytest.approx([0.3 - widest, 0.3 - widest, 0.4])


def test_on_a_map_scans_confirm_the_pose_of_a_robot_that_docking_has_moved():
    keys = {"workspace.chargers": [[1.7, 1.7, 0]], "control.rate": 10, "robots.r6.lidar": True}
    keys |= {f"robots.r{number}.presence": "absent" for number in range(1, 6)}
    simulation = cc.Simulation(cc.load_scenario("office", keys | {"robots.r6.battery": BATTERY}))
    agent = simulation.team.agents["r6"]
    while not agent.is_docked:
        simulation.step()
        assert simulation.time < 30
    drive_the_base(simulation, 2, lambda time: 0.1 * time + 0j)
    reasons = set()
    while simulation.time < 60:
        simulation.step()
        reasons.add(simulation.statuses[0].reason.partition(".")[0])
    assert "its scans have not yet confirmed its pose since docking" in reasons
    assert math.dist(simulation.poses[0, :2], (1.9, 1.7)) > 1
