"""The node that shows RViz what no robot draws: the map, the walls, the density and the scans."""

import sys
import time
from collections.abc import Sequence

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from visualization_msgs.msg import Marker, MarkerArray

from coverage_control.gazebo import ground
from coverage_control.geometry.density import Density
from coverage_control.ros.io import shapes
from coverage_control.ros.io.floor_map import MapPublisher
from coverage_control.ros.io.live_density import DensityFeed
from coverage_control.ros.io.scan_markers import ScanMarkers
from coverage_control.ros.runtime import services, topics
from coverage_control.ros.runtime.core import (
    LATCHED,
    Clock,
    Every,
    Interrupt,
    map_frame,
    parameter,
    run_node,
)
from coverage_control.ros.runtime.settings import read_scenario
from coverage_control.scenario.model import Workspace
from coverage_control.scene.room import lasting_shapes

ROOM_FRAME = "coverage_room"


def room_markers(workspace: Workspace, density: Density, now: float, frame: str) -> MarkerArray:
    """Return the density, the walls and the obstacles, in place of all that was drawn before."""
    # The fills lie just under the floor, or they would hide RViz's map displays.
    markers = [
        shapes.fill("density", paint.triangles, shapes.rgba(paint.color), -0.03)
        for paint in ground.shades(workspace, density, now)
    ]
    outside = ground.surroundings(workspace)
    markers.append(shapes.fill("workspace", outside.triangles, shapes.rgba(outside.color), -0.01))
    pen = shapes.pen(workspace)
    markers += [each for one in lasting_shapes(workspace) for each in shapes.markers_of(one, pen)]
    for number, marker in enumerate(markers):
        marker.id = number
    # The topic is this node's alone, so no robot's markers go with the old ones.
    return shapes.drawing([Marker(action=Marker.DELETEALL), *markers], frame)


def _name_the_world_frame(node: Node) -> None:
    """Publish one transform: RViz reports an error until some transform names its fixed frame."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        node.get_logger().info("tf2_msgs is missing: RViz will draw, but warn of its fixed frame.")
        return
    transform = TransformStamped(child_frame_id=ROOM_FRAME)
    transform.header.frame_id = map_frame(node)
    publisher = node.create_publisher(TFMessage, "/tf_static", LATCHED)
    publisher.publish(TFMessage(transforms=[transform]))


class _Drawing:
    """Publishes the room's markers whenever they would look different, at most once a second."""

    def __init__(self, node: Node, workspace: Workspace) -> None:
        self._workspace = workspace
        self._frame = map_frame(node)
        self._publisher = node.create_publisher(MarkerArray, topics.ROOM, LATCHED)
        self._redraw = Every(1.0)
        self._shown: tuple[Density, float] | None = None
        self._time = 0.0

    def update(self, density: Density, now: float) -> None:
        if now < self._time:  # RViz drops its markers when the clock jumps back.
            self._shown = None
            self._redraw = Every(1.0)
            self._redraw.due()
        self._time = now
        last_move = max((spot.path[-1][0] for spot in density.gaussians if spot.path), default=0.0)
        moment = min(now, last_move)
        is_outdated = self._shown != (density, moment)
        if is_outdated and self._publisher.get_subscription_count() and self._redraw.due():
            self._publisher.publish(room_markers(self._workspace, density, moment, self._frame))
            self._shown = (density, moment)


def _show(node: Node, interrupt: Interrupt) -> int:
    scenario = read_scenario(node)
    clock = Clock(node)
    feed = DensityFeed(node, scenario)
    density = scenario.density
    drawing = _Drawing(node, scenario.workspace)
    _name_the_world_frame(node)
    floor = MapPublisher(node, scenario.workspace) if parameter(node, "publish_map", True) else None
    scans = ScanMarkers(node, scenario)
    while not interrupt:
        services.serve(node)
        scans.poll()
        if floor:
            floor.poll()
        density = feed.poll() or density
        drawing.update(density, clock.now() or 0.0)
        time.sleep(0.1)
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Draw the room of the parameter `scenario` until interrupted."""
    return run_node(topics.ROOM_NODE, _show, arguments)


if __name__ == "__main__":
    sys.exit(main())
