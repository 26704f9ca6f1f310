"""The maker's models and a user's world, as they become part of ours. No Gazebo is needed."""

from pathlib import Path

import pytest

from coverage_control.gazebo.resources import ResourceError, Resources
from coverage_control.gazebo.world import build_world
from coverage_control.ros.launch.gazebo_bounds import gazebo_bounds
from coverage_control.ros.launch.node_options import NodeOptions
from coverage_control.ros.launch.processes import Launch
from coverage_control.scenario import load_scenario

MODELS = Path(__file__).resolve().parents[3] / "shared" / "turtlebot3_gazebo"
needs_models = pytest.mark.skipif(
    not MODELS.is_dir(), reason="ROBOTIS's models are not beside the checkout"
)
TEAM = load_scenario("lidar")  # Two Burgers, a TurtleBot 4 and a Waffle Pi, and unmapped things.


def shape(tag, uri=None):
    geometry = f"<mesh><uri>{uri}</uri></mesh>" if uri else "<box><size>1 2 3</size></box>"
    return f"<{tag} name='{tag}'><geometry>{geometry}</geometry></{tag}>"


def model(name="lab", collision=None, visual=None):
    parts = shape("collision", collision) + shape("visual", visual)
    return f"<model name='{name}'><link name='link'>{parts}</link></model>"


def save(folder, text, encoding="utf-8"):
    path = folder / "worlds" / "my lab é.sdf"
    path.parent.mkdir(exist_ok=True)
    path.write_text(text, encoding=encoding)
    return str(path)


@needs_models
def test_each_of_the_makers_robots_has_topics_of_its_own_and_others_stay_ours():
    resources = Resources()
    world = build_world(TEAM, models=str(MODELS), resources=resources).find("world")
    for robot in TEAM.robots:
        (own,) = world.findall(f"model[@name='{robot.name}']")
        topics = [each.text for each in own.iter() if each.tag.endswith("topic")]
        assert len(topics) == len(set(topics)) >= 4
        assert all(topic.startswith(f"/model/{robot.name}/") for topic in topics)
        is_the_makers = own.find("link[@name='base_scan']") is not None
        assert is_the_makers == (robot.model != "turtlebot4")
        assert [float(x) for x in own.findtext("pose").split()[:2]] == list(robot.pose[:2])
    assert all(Path(uri.text).is_file() for uri in world.iter("uri") if uri.text != "floor.obj")
    assert len(resources.warnings) == 2 and "burger_base.stl" in resources.warnings[0]


@needs_models
def test_an_installed_package_is_found_by_its_name(tmp_path, monkeypatch):
    (tmp_path / "share" / "turtlebot3_gazebo").mkdir(parents=True)
    (tmp_path / "share" / "turtlebot3_gazebo" / "models").symlink_to(MODELS)
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"/nowhere:{tmp_path}")
    assert (
        build_world(TEAM, models="turtlebot3_gazebo").find(".//link[@name='base_scan']") is not None
    )


def test_missing_models_are_refused_by_name(tmp_path):
    with pytest.raises(ResourceError, match="The models no_such_package were not found"):
        build_world(TEAM, models="no_such_package")
    with pytest.raises(ResourceError, match="The model turtlebot3_burger was not found"):
        build_world(TEAM, models=str(tmp_path))
    (tmp_path / "turtlebot3_burger").mkdir()
    (tmp_path / "turtlebot3_burger" / "model.sdf").write_text(f"<sdf>{model()}</sdf>")
    with pytest.raises(ResourceError, match="Gazebo Classic"):
        build_world(TEAM, models=str(tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_world_replaces_the_walls_and_keeps_unmapped_things(tmp_path, encoding):
    (tmp_path / "models" / "desk").mkdir(parents=True)
    includes = ("https://example.invalid/models/Ground Plane", "model://sun", "model://desk")
    things = "".join(f"<include><uri>{uri}</uri></include>" for uri in includes) + model()
    text = f"<sdf version='1.6'><world name='w'><physics name='theirs'/>{things}</world></sdf>"
    root = build_world(TEAM, own_world=save(tmp_path, text, encoding))
    assert root.get("version") == "1.6"
    assert [uri.text for uri in root.iterfind("world/include/uri")] == [
        str(tmp_path / "models/desk")
    ]
    assert [each.get("name") for each in root.iterfind("world/physics")] == ["physics"]
    assert root.find("world/model[@name='lab']") is not None
    walls = root.findall("world/model[@name='the-room']/link/collision")[1:]
    assert len(walls) == sum(map(len, TEAM.workspace.unmapped))


def test_a_missing_visual_mesh_only_warns_and_the_part_can_still_be_seen(tmp_path):
    resources = Resources()
    path = save(tmp_path, f"<sdf>{model(visual='meshes/gone.dae')}</sdf>")
    root = build_world(TEAM, own_world=path, resources=resources)
    assert root.findtext("world/model[@name='lab']/link/visual/geometry/box/size") == "1 2 3"
    assert len(resources.warnings) == 1 and "meshes/gone.dae" in resources.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"<sdf>{model(collision='model://lab/wall.dae')}</sdf>", "needs model://lab/wall.dae"),
        ("<sdf><world><include><uri>model://shelf</uri></include></world></sdf>", "model://shelf"),
        (f"<sdf>{model('tb1')}</sdf>", "a model named tb1, as a robot is"),
        ("<sdf><world name='empty'/></sdf>", "has no model"),
        ("<robot name='urdf'/>", "is not an SDF file"),
        ("<sdf><model>", "cannot be read as XML"),
        ("", "cannot be read as XML"),
    ],
)
def test_a_world_that_cannot_be_used_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(ResourceError, match=message):
        build_world(TEAM, own_world=save(tmp_path, text))
    with pytest.raises(ResourceError, match=r"The world gone\.sdf was not found"):
        build_world(TEAM, own_world="gone.sdf")


def bounds_under(**options):
    launch = Launch(scenario=TEAM.path, sim="gazebo", **options)
    robots = load_scenario("lidar", gazebo_bounds(launch, TEAM, NodeOptions())).robots
    return [(robot.pose_error, robot.latency, robot.drifts) for robot in robots[:2]]


def test_real_wheels_and_the_makers_models_get_wider_bounds():
    assert bounds_under() == [(0.005, 0, False)] * 2
    assert bounds_under(base="turtlebot3") == [(0.03, 0.2, True)] * 2
    assert bounds_under(models="x") == [(0.02, 0.6, False), (0.005, 0, False)]
    assert bounds_under(models="x", base="turtlebot3") == [(0.03, 0.6, True), (0.03, 0.2, True)]
