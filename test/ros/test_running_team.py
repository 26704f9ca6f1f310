"""What an operator, a newcomer and a new density do to a running team."""

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="ROS 2 is not installed")

from geometry_msgs.msg import Point, PointStamped
from harness import Floor
from nav_msgs.msg import OccupancyGrid
from teams import disk, huddle

from coverage_control.cli.main import main
from coverage_control.ros.runtime import topics
from coverage_control.ros.runtime.core import LATCHED, reliable
from coverage_control.status import STOPPED


@pytest.mark.long
def test_stop_outlasts_a_restart_and_an_excused_robot_is_not_waited_for(ros):
    path = ros.scenario(huddle(3), size=(40, 2))
    floor = Floor(ros, path)
    nodes = {name: ros.robot(name, path) for name in ("r1", "r2")}
    ros.until(lambda: all(ros.status(name).waiting_for == ("r3",) for name in nodes))

    excuse = ros.cli("excuse", "r3", "--at", "1.2", "0.6")
    assert (excuse.returncode, excuse.output) == (0, "Confirmed that r3 is excused: r1, r2\n")
    ros.until(lambda: floor.is_driven("r2"))

    nodes["r3"] = ros.robot("r3", path)
    ros.until(lambda: floor.is_driven("r3"))
    stop = ros.cli("stop")
    assert (stop.returncode, stop.output) == (0, "Confirmed stopped: r1, r2, r3\n")
    ros.until(lambda: not any(map(floor.is_driven, nodes)), what="a zero on every base")
    floor.run_for(0.3)
    halted = floor.bodies.poses
    status = ros.cli("status")
    assert status.returncode == 0
    heading, *rows = (line.split(maxsplit=5) for line in status.output.splitlines())
    assert heading == ["robot", "state", "x", "y", "hears", "why"]
    assert [(row[0], row[1], row[5]) for row in rows] == [
        (name, "stopped", "by the operator") for name in nodes
    ]

    nodes["r3"].kill()
    floor.run_for(0.2)
    del ros.reports.latest["r3"]
    ros.robot("r3", path)
    ros.until(lambda: ros.status("r3").reason == "by the operator")
    floor.run_for(1.5)
    assert ros.status("r3").state == STOPPED
    assert (floor.bodies.poses == halted).all()

    start = ros.cli("start", path)
    assert (start.returncode, start.output) == (0, "Confirmed released: r1, r2, r3\n")
    ros.until(lambda: floor.is_driven("r3"))
    assert not floor.recorder.checker.contacts


def test_with_no_robots_the_commands_say_who_is_missing(ros, capsys):
    path = str(ros.scenario(huddle(2)))
    assert main(["stop", path, "--timeout", "0.1"]) == 1
    assert main(["status", path, "--timeout", "0.1"]) == 1
    assert main(["listen", "--timeout", "0.1"]) == 1
    assert main(["listen", "--robot", "no/1"]) == 2
    output = capsys.readouterr().out
    assert "No robot was heard" in output
    for words in ("stopped: nobody", "NOT confirmed: r1, r2", "no report", "No robot answered"):
        assert words in output


def test_the_team_follows_a_click_and_a_guest_joins_and_learns_of_it(ros):
    density = {"gaussians": [{"center": [0.8, 0.8], "std": 0.4}]}
    team = ros.scenario(huddle(2), density=density)
    # The guest waits where nobody wants to go.
    larger = ros.scenario([*huddle(2), disk("guest", 0.4, 2.6)], name="more.yaml", density=density)
    floor = Floor(ros, larger)
    for name in ("r1", "r2"):
        ros.robot(name, team)
    clicks = ros.node.create_publisher(PointStamped, topics.CLICKED_POINT, reliable())
    ros.until(lambda: clicks.get_subscription_count() == 2)
    clicks.publish(PointStamped(point=Point(x=3.0, y=1.2)))

    def near(*names):
        return all(abs(floor.position(name) - (3 + 1.2j)) < 0.8 for name in names)

    ros.until(lambda: near("r1", "r2"))
    ros.robot("guest", larger)
    ros.until(lambda: near("guest"))
    floor.settle()
    assert "guest" in ros.reports.latest["r1"].hears + ros.reports.latest["r2"].hears


def patch_at(column):
    """Return a grid of 0.5 m pixels with one lit, in the second row."""
    values = np.full((4, 6), -1, np.int8)
    values[1, column] = 100
    grid = OccupancyGrid(data=values.ravel().tolist())
    grid.info.height, grid.info.width, grid.info.resolution = 4, 6, 0.5
    return grid


def test_a_late_robot_gets_a_latched_grid_and_then_a_volatile_one(ros):
    path = ros.scenario([disk("r1", 1.5, 1.5)], size=(3, 2))
    floor = Floor(ros, path)
    ros.node.create_publisher(OccupancyGrid, topics.DENSITY, LATCHED).publish(patch_at(4))
    ros.robot("r1", path)
    ros.until(lambda: abs(floor.position("r1") - (2.25 + 0.75j)) < 0.1)

    volatile = ros.node.create_publisher(OccupancyGrid, topics.DENSITY, reliable())
    floor.after_step[:] = [lambda: volatile.publish(OccupancyGrid())]
    ros.until(lambda: any("no value above 0" in text for text in ros.status("r1").problems))
    floor.after_step[:] = [lambda: volatile.publish(patch_at(2))]
    ros.until(lambda: abs(floor.position("r1") - (1.25 + 0.75j)) < 0.1)
