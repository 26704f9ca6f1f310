"""`new` writes the localization that it is given, and starts that suit a real robot's bounds."""

import pytest

from coverage_control.scenario import MODELS, load_scenario
from coverage_control.scenario.loader import load_for_hardware


def test_new_writes_the_localization(command, tmp_path):
    assert command(f"new {tmp_path}/team.yaml --localization mocap")[0] == 0
    assert {robot.pose_error for robot in load_scenario(tmp_path / "team.yaml").robots} == {0.01}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("model", MODELS)
def test_the_starts_leave_room_for_amcl(command, tmp_path, model):
    assert command(f"new {tmp_path}/team.yaml --model {model}")[0] == 0
    for robot in load_for_hardware(tmp_path / "team.yaml", (), "tf").robots:
        assert robot.localization == "amcl"
        assert min(robot.pose[:2]) >= robot.body_radius + robot.pose_error + 0.05
