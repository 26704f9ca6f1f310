"""Densities that change while nodes run. `test_running_team.py` has the click and the latch."""

import threading

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, PointStamped
from harness import Floor
from nav_msgs.msg import OccupancyGrid
from teams import disk, huddle

from coverage_control.ros.io import live_density
from coverage_control.ros.io.grids import write_grid
from coverage_control.ros.io.readings import read_patch
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, reliable
from coverage_control.scenario import load_scenario


def square_at(x, y):
    """Return a grid of one pixel, 1 m wide."""
    grid = OccupancyGrid(data=[100])
    grid.info.height, grid.info.width, grid.info.resolution = 1, 1, 1.0
    grid.info.origin.position.x, grid.info.origin.position.y = x, y
    return grid


def test_a_grid_draws_in_the_whole_team_and_one_who_missed_it(ros):
    path = ros.scenario(huddle(2), control={"gain": 3})
    floor = Floor(ros, path)
    ros.robot("r1", path)
    grids = ros.node.create_publisher(OccupancyGrid, topics.DENSITY, reliable())
    floor.after_step[:] = [lambda: grids.publish(square_at(9.0, 9.0))]
    ros.until(lambda: any("inside the room" in text for text in ros.status("r1").problems))
    floor.after_step[:] = [lambda: grids.publish(square_at(2.8, 1.8))]
    ros.until(lambda: not ros.status("r1").problems)
    floor.after_step.clear()

    ros.robot("r2", path)
    ros.until(lambda: all(abs(floor.position(name) - (3.3 + 2.3j)) < 0.45 for name in ("r1", "r2")))
    assert not floor.recorder.checker.contacts


def test_a_node_tracks_a_hot_spot_on_a_path(ros):
    # It rests at the corner, so that a node on a loaded machine does not cut that.
    spot = {"std": 0.2, "path": [[0, 0.5, 0.5], [1, 1.3, 0.5], [6, 1.3, 0.5], [7, 1.3, 1.3]]}
    path = ros.scenario([disk("r1", 0.5, 0.5)], density={"gaussians": spot}, control={"gain": 3})
    floor = Floor(ros, path, clock=True)
    floor.paused = True
    node = ros.robot("r1", path, use_sim_time=True)
    ros.until(lambda: "Driving" in node.output)
    floor.paused = False
    for place in (1.3 + 0.5j, 1.3 + 1.3j):
        ros.until(lambda place=place: abs(floor.position("r1") - place) < 0.2)
    assert floor.time > 6


@pytest.mark.parametrize(
    ("setting", "followed"),
    [
        (None, {"/coverage/clicked_point"}),
        (True, {"/coverage/clicked_point", "/clicked_point"}),
        (False, set()),
    ],
)
def test_which_clicks_are_followed(ros, setting, followed):
    if setting is not None:
        ros.node.declare_parameter("follow_clicks", setting)
    feed = live_density.DensityFeed(ros.node, load_scenario(ros.scenario(huddle(1))))
    assert {each.topic_name for each in ros.node.subscriptions} - {topics.DENSITY} == followed
    for x, topic in enumerate(followed, start=1):
        clicks = ros.node.create_publisher(PointStamped, topic, reliable())
        ros.until(clicks.get_subscription_count)
        clicks.publish(PointStamped(point=Point(x=float(x), y=1.0)))
        assert ros.until(feed.poll).gaussians[0].center == (x, 1)


def test_the_loop_goes_on_while_a_large_grid_is_prepared(ros, monkeypatch):
    begun = threading.Event()
    allowed = threading.Event()

    def slowly(density):
        begun.set()
        assert allowed.wait(60)

    monkeypatch.setattr(live_density, "prepare", slowly)
    feed = live_density.DensityFeed(ros.node, load_scenario(ros.scenario(huddle(1))))
    grids = ros.node.create_publisher(OccupancyGrid, topics.DENSITY, LATCHED)
    grids.publish(write_grid(np.full((2000, 2000), 50), 0.002, (0, 0, 0), "map"))
    ros.until(lambda: feed.poll() or begun.is_set())
    assert feed.poll() is None
    allowed.set()
    assert max(ros.until(feed.poll).grids[0].values.shape) <= live_density.GRID_SIDE


@pytest.mark.parametrize(
    ("shape", "resolution", "origin"),
    [
        ((2000, 2000), 2**-10, (1, 0.5, 0)),
        ((1999, 1501), 2**-10, (2, 0.2, 0.7)),
        ((1, 4_000_000), 2**-21, (1, 1, 0)),
    ],
)
def test_a_large_grid_keeps_its_mass_and_a_large_patch_its_places(shape, resolution, origin):
    pixels = np.random.default_rng(0).integers(0, 101, shape)
    message = write_grid(pixels, resolution, origin, "map")
    (grid,) = live_density.grid_density(message, ((0, 0), (4, 0), (4, 3), (0, 3))).grids
    assert max(grid.values.shape) <= live_density.GRID_SIDE
    assert grid.values.sum() * grid.resolution**2 == pytest.approx(
        pixels.sum() / 100 * resolution**2
    )

    def first_center(origin, resolution):
        return complex(*origin[:2]) + resolution * (0.5 + 0.5j) * np.exp(1j * origin[2])

    patch = read_patch(message, "map", 100.0)
    assert patch.values.size <= 256**2
    assert first_center(patch.origin, patch.resolution) == pytest.approx(
        first_center(origin, resolution)
    )


def test_a_grid_of_a_whole_building_keeps_its_detail_in_one_room():
    pixels = np.zeros((2000, 2000))
    pixels[1010, 1020] = 100
    message = write_grid(pixels, 0.0625, (-62.5, -62.5, 0), "map")
    (grid,) = live_density.grid_density(message, ((0, 0), (4, 0), (4, 3), (0, 3))).grids
    assert (grid.resolution, grid.origin) == (0.0625, (0, 0, 0))
    assert np.argwhere(grid.values).tolist() == [[10, 20]]
