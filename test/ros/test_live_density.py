"""Densities that change while nodes run. `test_running_team.py` has the click and the latch."""

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Floor
from nav_msgs.msg import OccupancyGrid
from teams import disk, huddle

from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable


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
