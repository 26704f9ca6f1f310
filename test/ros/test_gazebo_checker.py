import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: pip install '.[ros]'")

from coverage_control.ros.nodes.gazebo_checker import Muster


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
