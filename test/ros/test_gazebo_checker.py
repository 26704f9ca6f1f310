import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: pip install '.[ros]'")

import numpy as np

from coverage_control.geometry.floor.model import Thing
from coverage_control.ros.launch.gazebo_processes import left_out_of_gazebo
from coverage_control.ros.nodes.gazebo_checker import Muster, as_in_gazebo
from coverage_control.scenario.model import Person, Robot, Scenario, Workspace
from coverage_control.simulation.collisions import CollisionChecker


def test_people_and_timed_things_are_named_at_the_start_and_not_judged():
    door = Thing(((1, 1), (2, 1), (2, 2)), until=9)
    room = Workspace(((0, 0), (4, 0), (4, 4), (0, 4)), things=(door,))
    scenario = Scenario(room, (Robot("r1", (3, 3, 0), 0.1),), people=(Person(0.2, ((0, 1, 1),)),))
    for judged, contacts in ((scenario, 2), (as_in_gazebo(scenario), 0)):
        checker = CollisionChecker(judged)
        checker.observe(0.0, np.array([[1.0, 1.0, 0.0]]))
        assert len(checker.contacts) == contacts
    (warning,) = left_out_of_gazebo(scenario)
    assert "`people` and `unmapped` things" in warning
    assert not left_out_of_gazebo(as_in_gazebo(scenario))


def test_an_instant_is_whole_only_with_every_robot_and_a_lost_report_skips_it():
    muster = Muster(2)
    assert muster.add(1, 0.05, (1, 0, 0)) is None
    assert muster.add(1, 0.10, (2, 0, 0)) is None
    assert muster.add(0, 0.10, (3, 0, 0)) == [(3, 0, 0), (2, 0, 0)]
    assert muster.add(0, 0.05, (4, 0, 0)) is None


def test_a_pose_from_before_a_reset_is_never_mixed_with_one_from_after():
    muster = Muster(2)
    for row, stamp in ((0, 9.0), (1, 9.0), (0, 9.05), (0, 0.05), (1, 0.05)):
        muster.add(row, stamp, (stamp, 0, 0))
    assert muster.add(1, 9.05, (0, 0, 0)) is None
