import pytest

from coverage_control.safety.pose.wheel_check import WheelCheck
from coverage_control.scenario.model import Robot


@pytest.mark.parametrize(("distance", "is_reset"), [(0.15, False), (0.3, True)])
def test_a_gap_in_the_odometry_explains_only_what_the_base_can_drive_in_it(distance, is_reset):
    """A node hands on its last sample for half a second, and then none."""
    check = WheelCheck(Robot("r1", (0, 0, 0), 0.1, max_speed=0.3))
    for step in range(14):
        assert not check.observe(step / 20, (0.0, 0.0, 0.0) if step <= 10 else None)
    assert check.observe(0.7, (distance, 0.0, 0.0)) == is_reset
