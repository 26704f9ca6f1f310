"""`new` takes a keepout mask and mixed models, and starts a team indoors."""

from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from coverage_control.scenario import ScenarioWarning, load_scenario

CASES = Path(__file__).parents[1] / "cases" / "inputs"


@pytest.mark.parametrize("room", ["--size 7 5", f"--map {CASES}/room_map.yaml"], ids=["box", "map"])
def test_a_mixed_team_starts_clear_of_the_zones(command, tmp_path, room):
    pixels = np.full((50, 70), 254, np.uint8)
    pixels[:, :20] = 0
    Image.fromarray(pixels).save(tmp_path / "mask.png")
    (tmp_path / "mask.yaml").write_text("{image: mask.png, resolution: 0.1, origin: [0, 0, 0]}")
    flags = f"{room} --keepout {tmp_path}/mask.yaml --model burger,turtlebot4 --robots 3"
    assert command(f"new {tmp_path}/team.yaml {flags}")[0] == 0
    assert 'keepout: "mask.yaml"' in (tmp_path / "team.yaml").read_text()
    scenario = load_scenario(tmp_path / "team.yaml")
    assert scenario.control.law == "relocating"
    assert [robot.model for robot in scenario.robots] == ["burger", "turtlebot4", "burger"]
    assert all(robot.pose[0] > 2.1 + robot.body_radius for robot in scenario.robots)


@pytest.mark.filterwarnings("ignore::coverage_control.scenario.ScenarioWarning")
def test_a_team_starts_inside_a_leaky_building(command, tmp_path):
    assert command(f"new {tmp_path}/team.yaml --map {CASES}/leaky_map.yaml")[0] == 0
    with pytest.warns(ScenarioWarning, match="convex hull"):
        robots = load_scenario(tmp_path / "team.yaml").robots
    assert all(5 < robot.pose[0] < 12 and 5 < robot.pose[1] < 10 for robot in robots)
