import pytest
import yaml

from coverage_control.gazebo.programs import Gazebo
from coverage_control.ros.launch import screen
from coverage_control.ros.launch.processes import Launch
from coverage_control.ros.launch.team import assemble
from coverage_control.ros.launch.view import rviz_config
from coverage_control.ros.runtime import topics
from coverage_control.scenario import find_scenario, load_scenario
from coverage_control.setup_error import SetupError


@pytest.mark.parametrize(("sim", "package"), [("gazebo", "ros-gz"), ("none", "rviz2")])
def test_a_missing_program_names_its_package_and_the_way_round(sim, package, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("AMENT_PREFIX_PATH", str(tmp_path))
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    launch = Launch(scenario=find_scenario("turtlebots"), sim=sim, rviz=True)
    advice = f"apt install ros-jazzy-{package}.*sim:=builtin"
    with pytest.raises(SetupError, match=advice), assemble(launch):
        pass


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
        "/map": "Transient Local",
        "/tb1/coverage/estimate": "Transient Local",
        "/tb1/initialpose": "Volatile",
        topics.SCANS: "Volatile",
        topics.ROOM: "Transient Local",
        topics.MARKERS: "Volatile",
        topics.CLICKED_POINT: "Volatile",
    }


def test_rviz_follows_the_frame_and_sets_the_named_robots_pose():
    scenario = load_scenario("office")
    manager = rviz_config(scenario, "world", scenario.names[1])["Visualization Manager"]
    assert manager["Global Options"]["Fixed Frame"] == "world"
    (tool,) = (each for each in manager["Tools"] if each["Class"].endswith("SetInitialPose"))
    assert tool["Topic"]["Value"] == f"/{scenario.names[1]}/initialpose"
    shown = [each["Name"] for each in manager["Displays"] if each["Enabled"]]
    assert shown == ["Map", "Room", "Robots", "Scans"]


def test_the_engine_reaches_the_server_and_the_window_and_the_advice_names_the_other():
    gazebo = Gazebo("gz", "sim", "gz.msgs")
    server = " ".join(gazebo.server("w.sdf", "ogre", headless=True))
    assert server == "gz sim -s --render-engine-server ogre --headless-rendering w.sdf"
    assert " ".join(gazebo.window("ogre")) == "gz sim -g --render-engine-gui ogre"
    assert "render_engine:=ogre;" in screen.gazebo_advice(["ogre2"], "sim:=builtin")
    assert "render_engine:=ogre2;" in screen.gazebo_advice(["ogre"], "sim:=builtin")
    assert "render_engine" not in screen.gazebo_advice(["ogre2", "ogre"], "sim:=builtin")


@pytest.mark.parametrize(
    ("line", "fails"),
    [
        (b"\x1b[1;31mEngine [\x1b[0m\x1b[1;31mogre2\x1b[0m\x1b[1;31m] is not supported\x1b[0m", 1),
        (b"[Err] Unable to create the rendering window after [11] attempts.", 1),
        (b"terminate called after throwing an instance of 'Ogre::UnimplementedException'", 1),
        (b"[Err] Unable to create the rendering window: OGRE EXCEPTION(3)", 0),
        (b"[Err] Engine [ogre] is not supported. Loading OGRE2 instead.", 0),
        (b"libEGL warning: DRI2: failed to authenticate", 0),
    ],
)
def test_a_renderer_that_gives_up_is_noticed_once_however_its_words_are_cut(line, fails):
    log = screen.RendererLog()
    assert sum(log.read(bytes([byte])) for byte in 2 * (line + b"\n")) == log.failed == fails


def test_without_an_x_display_only_ogre2_renders_and_only_lidars(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    screen.check_gazebo("ogre2", window=False, lidars=True)
    screen.check_gazebo("ogre", window=False, lidars=False)
    with pytest.raises(SetupError, match="xvfb-run"):
        screen.check_gazebo("ogre", window=False, lidars=True)
    with pytest.raises(SetupError, match="headless:=true"):
        screen.check_gazebo("ogre2", window=True, lidars=False)


def test_gazebo_may_not_outrun_the_watchdog():
    launch = Launch(scenario=find_scenario("turtlebots"), sim="gazebo", speed=2.0)
    with pytest.raises(SetupError, match="speed is at most 1"), assemble(launch):
        pass
