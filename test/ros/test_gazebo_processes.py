import pytest
import yaml

from coverage_control.ros.launch.gazebo_processes import (
    gazebo_processes,
    rviz_config,
    rviz_processes,
)
from coverage_control.ros.launch.processes import Launch, SetupError
from coverage_control.ros.launch.team import assemble
from coverage_control.ros.runtime import topics
from coverage_control.scenario import find_scenario, load_scenario


@pytest.mark.parametrize(
    ("processes", "package"), [(gazebo_processes, "ros-gz"), (rviz_processes, "rviz2")]
)
def test_a_missing_program_names_its_package_and_the_way_round(
    processes, package, tmp_path, monkeypatch
):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    launch = Launch(scenario=find_scenario("turtlebots"), sim="gazebo", rviz=True)
    with pytest.raises(SetupError, match=f"apt install ros-jazzy-{package}.*sim:=builtin"):
        processes(launch, load_scenario(launch.scenario), tmp_path)


def test_rviz_frames_the_room_and_uses_the_nodes_topics():
    config = yaml.safe_load(yaml.safe_dump(rviz_config(load_scenario("turtlebots"))))
    manager = config["Visualization Manager"]
    assert manager["Views"]["Current"]["Focal Point"] == {"X": 2.5, "Y": 2.5, "Z": 0}
    assert manager["Global Options"]["Fixed Frame"] == topics.WORLD_FRAME
    used = {
        item["Topic"]["Value"]: item["Topic"]["Durability Policy"]
        for item in manager["Displays"] + manager["Tools"]
        if "Topic" in item
    }
    assert used == {
        topics.ROOM: "Transient Local",
        topics.MARKERS: "Volatile",
        topics.CLICKED_POINT: "Volatile",
    }


def test_gazebo_may_not_outrun_the_watchdog():
    launch = Launch(scenario=find_scenario("turtlebots"), sim="gazebo", speed=2.0)
    with pytest.raises(SetupError, match="speed is at most 1"), assemble(launch):
        pass
