"""Real nodes outlive their teammates, and under `local` hear no more as the team grows."""

import time

import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, PointStamped
from harness import Floor
from teams import disk, huddle

from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import reliable

PARKED_WITHIN = 8.0
"""Seconds after a death by which the rest have parked the robot, and agreed on who is left."""


@pytest.mark.long
def test_after_two_deaths_and_a_restart_the_rest_follow_a_moved_hot_spot(ros):
    density = {"gaussians": [{"center": [1.0, 1.0], "std": 0.5}]}
    path = ros.scenario(huddle(4), size=(6, 3), density=density, control={"gain": 3})
    floor = Floor(ros, path)
    nodes = {name: ros.robot(name, path) for name in floor.scenario.names}
    clicks = ros.node.create_publisher(PointStamped, topics.CLICKED_POINT, reliable())
    ros.until(lambda: clicks.get_subscription_count() == 4)

    def draw(place, *names):
        clicks.publish(PointStamped(point=Point(x=place.real, y=place.imag)))
        ros.until(lambda: all(abs(floor.position(name) - place) < 0.8 for name in names))

    draw(2.2 + 1.5j, *nodes)
    nodes["r1"].kill()
    floor.run_for(PARKED_WITHIN)
    nodes["r2"].kill()
    # Two of four are no majority, so this move shows that the team has shrunk.
    draw(4.8 + 0.8j, "r3", "r4")
    dead = floor.position("r1")

    ros.robot("r2", path)
    ros.until(lambda: floor.is_driven("r2"))
    draw(4.8 + 2.2j, "r2", "r3", "r4")
    assert floor.position("r1") == dead
    assert not floor.recorder.checker.contacts


def received_at_the_end_of_a_row(ros, count):
    """Return the bytes a second that reach the first of so many robots, which stand at rest."""
    robots = [disk(f"row{count}_{i}", 0.75 + 1.5 * i, 0.75) for i in range(count)]
    control = {"coordination": "local", "rate": 10}
    path = ros.scenario(robots, (1.5 * count, 1.5), f"row{count}.yaml", control=control)
    floor = Floor(ros, path)
    nodes = [ros.robot(name, path) for name in floor.scenario.names]
    floor.settle()

    def next_count():
        first = floor.scenario.names[0]
        last = ros.reports.latest[first]
        ros.until(lambda: ros.reports.latest[first] is not last)
        return ros.reports.latest[first].bytes_received, time.monotonic()

    before, began = next_count()
    floor.run_for(3)
    after, ended = next_count()
    for node in nodes:
        node.terminate()
    for node in nodes:
        ros.wait(node)
    return (after - before) / (ended - began)


@pytest.mark.long
def test_under_local_the_end_of_a_row_hears_no_more_as_the_row_grows(ros):
    short, long = (received_at_the_end_of_a_row(ros, count) for count in (5, 12))
    print(f"{short:.0f} bytes a second in a row of 5, and {long:.0f} in a row of 12")
    assert 1000 < long <= 1.5 * short
