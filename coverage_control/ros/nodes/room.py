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

ROOM_FRAME = "coverage_room"


def room_markers(room: Workspace, density: Density, now: float, frame: str) -> MarkerArray:
    """Return the density, the walls and the obstacles, in place of all that was drawn before."""
    # The fills lie just under the floor, or they would hide RViz's map displays.
    markers = [
        shapes.fill("density", paint.triangles, shapes.rgba(paint.color), -0.03)
        for paint in ground.shades(room, density, now)
    ]
    if room.keepout:
        paint = ground.keepout(room)
        markers.append(shapes.fill("keepout", paint.triangles, shapes.rgba(paint.color), 0.005))
    solids = (ground.surroundings(room), *ground.obstacles(room))
    for layer, paint in zip(("workspace", "workspace", "unmapped obstacles"), solids):
        markers.append(shapes.fill(layer, paint.triangles, shapes.rgba(paint.color), -0.02))
    rings, ink = (room.boundary, *room.obstacles), shapes.rgba(shapes.INK)
    markers.append(shapes.outlines("workspace", rings, ink, 1.5 * shapes.pen(room), 0.015))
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


def _show(node: Node, interrupt: Interrupt) -> int:
    scenario, clock = read_scenario(node), Clock(node)
    feed, density = DensityFeed(node, scenario), scenario.density
    publisher = node.create_publisher(MarkerArray, topics.ROOM, LATCHED)
    _name_the_world_frame(node)
    floor = MapPublisher(node, scenario.workspace) if parameter(node, "publish_map", True) else None
    scans, redraw = ScanMarkers(node, scenario), Every(1.0)
    shown: object = None
    now = 0.0
    while not interrupt:
        services.serve(node)
        scans.poll()
        if floor:
            floor.poll()
        density = feed.poll() or density
        before, now = now, clock.now() or 0.0
        if now < before:  # RViz drops its markers when the clock jumps back.
            shown, redraw = None, Every(1.0)
            redraw.due()
        moment = min(now, max((s.path[-1][0] for s in density.gaussians if s.path), default=0.0))
        if shown != (density, moment) and publisher.get_subscription_count() and redraw.due():
            publisher.publish(room_markers(scenario.workspace, density, moment, map_frame(node)))
            shown = (density, moment)
        time.sleep(0.1)
    return 0


def main(arguments: Sequence[str] | None = None) -> int:
    """Draw the room of the parameter `scenario` until interrupted."""
    return run_node(topics.ROOM_NODE, _show, arguments)


if __name__ == "__main__":
    sys.exit(main())
