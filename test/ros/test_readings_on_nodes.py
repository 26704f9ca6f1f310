"""A node that is not told the density, and learns it from its sensor's topics."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from harness import Floor
from nav_msgs.msg import OccupancyGrid
from std_msgs.msg import Float64
from teams import disk

from coverage_control.ros.io.grids import read_grid, write_grid
from coverage_control.ros.io.readings import read_patch
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, Inbox, reliable


def test_a_patch_is_scaled_and_keeps_what_is_not_seen():
    patch = read_patch(write_grid([[-1, 0], [50, 100]], 0.5, (1, 2, 0.3), "lab"), "lab", 40.0)
    np.testing.assert_array_equal(patch.values, [[math.nan, 0], [20, 40]])
    assert (patch.resolution, *patch.origin) == pytest.approx((0.5, 1, 2, 0.3))


@pytest.mark.parametrize(
    ("pixels", "resolution", "frame", "words"),
    [
        ([[1]], 0.5, "base_link", "in frame base_link, not lab"),
        ([[1, 101]], 0.5, "lab", "holds 101"),
        ([[-2, 1]], 0.5, "lab", "holds -2"),
        ([[1]], math.nan, "lab", "resolution"),
        ([[]], 0.5, "lab", "no pixels"),
    ],
)
def test_a_bad_patch_is_refused(pixels, resolution, frame, words):
    with pytest.raises(ValueError, match=words):
        read_patch(write_grid(pixels, resolution, (0, 0, 0), frame), "lab", 1.0)


def test_a_node_refuses_bad_readings_and_learns_from_good_ones(ros):
    path = ros.scenario([disk("r1", 1, 1, sensor_range=5)], control={"estimator": "gp"})
    floor = Floor(ros, path)
    values = ros.node.create_publisher(Float64, "/r1/coverage/reading", reliable())
    patches = ros.node.create_publisher(OccupancyGrid, "/r1/coverage/patch", reliable())
    estimates = Inbox(ros.node, OccupancyGrid, "/r1/coverage/estimate", LATCHED)
    node = ros.robot("r1", path)

    def send(publisher, message):
        floor.after_step[:] = [lambda: publisher.publish(message)]

    def await_refusal(words):
        ros.until(lambda: any(words in problem for problem in ros.status("r1").problems))

    def peak_is_near(x, y):
        if (estimate := estimates.latest()) is None:
            return False
        pixels, resolution, origin = read_grid(estimate)
        row, column = np.unravel_index(pixels.argmax(), pixels.shape)
        at = (origin[0] + (column + 0.5) * resolution, origin[1] + (row + 0.5) * resolution)
        return pixels.max() == 100 and math.dist(at, (x, y)) < 0.4

    send(values, Float64(data=math.nan))
    await_refusal("refused a reading")
    x, y = np.meshgrid(np.arange(0.05, 4, 0.1), np.arange(0.05, 3, 0.1))
    seen = np.where(x < 0.3, -1, 100 * np.exp(-((x - 3) ** 2 + (y - 2) ** 2) / 0.4))
    send(patches, write_grid(seen[::-1, ::-1].clip(0), 0.1, (0, 0, 0), "odom"))
    await_refusal("refused a patch: it is in frame odom, not map")
    send(patches, write_grid(seen, 0.1, (0, 0, 0), "map"))
    ros.until(lambda: peak_is_near(3, 2), what="the estimate")
    ros.until(lambda: abs(floor.position("r1") - (3 + 2j)) < 0.4, what="the hot spot")
    assert node.output.count("refused a reading") <= 1
    assert not ros.node.count_subscribers(topics.DENSITY)
