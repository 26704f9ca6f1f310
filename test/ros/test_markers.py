import math
import time
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed: pip install '.[ros]'")

from geometry_msgs.msg import PointStamped
from harness import Floor
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import ListParameters
from visualization_msgs.msg import Marker, MarkerArray

from coverage_control.agent import Agent
from coverage_control.ros.io import shapes
from coverage_control.ros.io.markers import MarkerPublisher, explain
from coverage_control.ros.launch.processes import node_command
from coverage_control.ros.launch.view import rviz_config
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, reliable
from coverage_control.scenario import load_scenario
from coverage_control.scene.colors import robot_color
from coverage_control.status import MOVING, STOPPED, WAITING, Status

PAIR = [
    {"name": "a", "pose": [1, 1, 0], "model": "burger"},
    {"name": "b", "pose": [2, 1, 0], "model": "waffle_pi"},
]


def assert_rviz_accepts(array, frame=topics.WORLD_FRAME):
    keys = [(marker.ns, marker.id) for marker in array.markers]
    assert len(set(keys)) == len(keys)
    for marker in array.markers:
        if marker.action == Marker.ADD:
            assert marker.header.frame_id == frame
            assert marker.scale.x > 0 and marker.color.a > 0
            assert all(
                math.isfinite(p.x + p.y + p.z) for p in [*marker.points, marker.pose.position]
            )
            group = {Marker.LINE_LIST: 2, Marker.TRIANGLE_LIST: 3, Marker.LINE_STRIP: 1}
            if marker.type in group:
                assert len(marker.points) > 1 and len(marker.points) % group[marker.type] == 0


def layers_in_config(scenario, display):
    displays = rviz_config(scenario)["Visualization Manager"]["Displays"]
    return set(next(each for each in displays if each["Name"] == display)["Namespaces"])


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (Status(MOVING, "anything"), ""),
        (Status(WAITING, "", ("b", "c")), "waiting for b, c"),
        (Status(WAITING, "for word", ("b",)), "waiting for word (b)"),
        (Status(WAITING, "to be sure"), "waiting to be sure"),
        (Status(STOPPED, "no fresh pose. Likely causes: many"), "stopped (no fresh pose)"),
        (Status(STOPPED, "by the operator"), "stopped by the operator"),
    ],
)
def test_only_a_robot_that_waits_or_has_stopped_explains_itself(status, words):
    assert explain(status) == words


@pytest.mark.parametrize("vertices", [[], [(0, 0)], [(0, 0), (1, math.nan), (1, 1)]])
def test_what_rviz_would_refuse_is_deleted_instead(vertices):
    color = shapes.rgba((0, 0, 0))
    assert shapes.fill("x", vertices, color, 0.0).action == Marker.DELETE
    assert shapes.segments("x", vertices, color, 0.1, 0.0).action == Marker.DELETE


def test_nothing_is_computed_while_nobody_subscribes(ros, monkeypatch):
    scenario = load_scenario(ros.scenario(PAIR))
    agent, asked = Agent(scenario, "a", nonce=1, hold=0.5), []
    monkeypatch.setattr(agent, "cells", lambda: asked.append(1))
    markers = MarkerPublisher(ros.node, scenario, "a")
    markers.update(agent, (1.0, 1.0, 0.0), Status(MOVING))
    assert not asked
    Inbox(ros.node, MarkerArray, topics.MARKERS, reliable())
    ros.until(lambda: markers.update(agent, None, Status(MOVING)) or asked)


def test_a_large_team_draws_no_faster_than_rviz_reads(ros, monkeypatch):
    robots = [{"name": f"r{i}", "pose": [1 + i, 1, 0], "model": "burger"} for i in range(40)]
    scenario = load_scenario(ros.scenario(robots, size=(41, 2)))
    inbox = Inbox(ros.node, MarkerArray, topics.MARKERS, reliable(100))
    markers, agent = MarkerPublisher(ros.node, scenario, "r0"), Agent(scenario, "r0", nonce=1)
    ros.until(lambda: markers.update(agent, None, Status(MOVING)) or inbox.take())

    ticks, drawings = iter(time.monotonic() + 5 + np.arange(0, 10, 0.125)), []
    monkeypatch.setattr(markers, "_draw", lambda *_: drawings.append(1) or MarkerArray())
    monkeypatch.setattr(
        "coverage_control.ros.io.markers.time", SimpleNamespace(monotonic=lambda: next(ticks))
    )
    for _ in range(80):
        markers.update(agent, None, Status(MOVING))
    manager = rviz_config(scenario)["Visualization Manager"]
    assert 0 < 40 * len(drawings) / 10 < manager["Global Options"]["Frame Rate"]
    (robots,) = (each for each in manager["Displays"] if each["Name"] == "Robots")
    assert robots["Topic"]["Depth"] == 40


def test_cells_outlast_the_drawings_that_a_slow_rviz_drops(ros):
    scenario, frames_a_second = load_scenario("turtlebots"), 4
    inbox = Inbox(ros.node, MarkerArray, topics.MARKERS, reliable())
    markers, agent = MarkerPublisher(ros.node, scenario, "tb1"), Agent(scenario, "tb1", nonce=1)
    drawn = []
    ros.pumps.append(lambda: drawn.extend(inbox.take()))
    ros.until(lambda: markers.update(agent, None, Status(MOVING)) or drawn)
    (lifetime,) = {m.lifetime.sec for m in drawn[0].markers if m.ns == "sensor cells"}
    # Each frame takes one drawing, which is this robot's one time in five.
    assert (1 - 1 / len(scenario.robots)) ** (frames_a_second * lifetime) < 0.001


def test_real_nodes_draw_every_layer_in_their_own_color(ros):
    path = ros.scenario(PAIR)
    floor = Floor(ros, path)
    inbox, drawn = Inbox(ros.node, MarkerArray, topics.MARKERS, reliable(20)), {}

    def look():
        for array in inbox.take():
            assert_rviz_accepts(array)
            layers = {m.ns: m for m in array.markers if m.action == Marker.ADD}
            assert {m.ns for m in array.markers} == layers_in_config(floor.scenario, "Robots")
            drawn[layers["names"].text] = layers

    ros.pumps.append(look)
    ros.robot("a", path)
    ros.until(lambda: "reasons" in (a := drawn.get("a", {})) and "waiting" in a["reasons"].text)
    ros.robot("b", path)
    moving = layers_in_config(floor.scenario, "Robots") - {"reasons"}
    ros.until(lambda: all(set(drawn.get(name, ())) == moving for name in "ab"))
    assert drawn["a"]["bodies"].id != drawn["b"]["bodies"].id
    for index, robot in enumerate(floor.scenario.robots):
        layers = drawn[robot.name]
        assert layers["bodies"].scale.x == 2 * robot.body_radius
        for layer in ("bodies", "sensor cells", "body cells", "free cells", "trails", "links"):
            color = layers[layer].color
            assert (color.r, color.g, color.b) == pytest.approx(robot_color(index))


def test_the_room_is_drawn_and_follows_a_click_and_its_map_gives_way_to_a_server(ros):
    path = ros.scenario(
        PAIR,
        density={"gaussians": [{"center": [3, 2], "std": 0.4}]},
        workspace={
            "obstacles": [[[3, 0.2], [3.4, 0.2], [3.4, 0.6]]],
            "unmapped": [[[0.2, 0.2], [0.6, 0.2], [0.2, 0.6]]],
        },
    )
    ros.start(node_command("room", {"scenario": str(path), "map_frame": "lab"}))
    inbox = Inbox(ros.node, MarkerArray, topics.ROOM, LATCHED)

    def hot_spot(array):
        assert_rviz_accepts(array, "lab")
        assert {m.ns for m in array.markers[1:]} == layers_in_config(load_scenario(path), "Room")
        darkest = min((m for m in array.markers if m.ns == "density"), key=lambda m: m.color.b)
        return np.mean([(point.x, point.y) for point in darkest.points], axis=0)

    assert hot_spot(ros.until(inbox.latest)) == pytest.approx((3, 2), abs=0.03)
    clicks, click = ros.node.create_publisher(PointStamped, topics.CLICKED_POINT, 1), PointStamped()
    click.point.x, click.point.y = 1.0, 2.5
    redrawn = ros.until(lambda: clicks.publish(click) or inbox.latest())
    assert hot_spot(redrawn) == pytest.approx((1, 2.5), abs=0.03)

    floor = ros.until(Inbox(ros.node, OccupancyGrid, topics.MAP, LATCHED).latest)
    assert floor.header.frame_id == "lab" and set(floor.data) == {0, 100}
    ros.node.create_publisher(OccupancyGrid, topics.MAP, LATCHED)
    ros.until(lambda: ros.node.count_publishers(topics.MAP) == 1)
    assert "publish_map" in ros.call(ListParameters, "/coverage_room/list_parameters").result.names
