"""A density replaced while running, by a grid or by a click in RViz.

The live density depends on the last such message alone, so whoever has that message agrees with
the team. Its serial number is the time at which it was sent.
"""

import time
from dataclasses import replace

import numpy as np
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from std_msgs.msg import UInt8MultiArray

from coverage_control.density.terms import Density, Gaussian, Grid
from coverage_control.density.total import is_void
from coverage_control.ros.io.grids import FULL, check_frame, read_grid
from coverage_control.ros.io.link import unpack
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import (
    LATCHED,
    Inbox,
    best_effort,
    map_frame,
    parameter,
    reliable,
)
from coverage_control.scenario.model import Scenario

_KINDS = {b"grid": OccupancyGrid, b"click": PointStamped}


def grid_density(message: OccupancyGrid) -> Density:
    """Return a grid as a density, 100 being 1 and unknown 0, or raise ValueError."""
    pixels, resolution, origin = read_grid(message)
    if not (pixels > 0).any():
        raise ValueError("it has no value above 0")
    return Density(grids=(Grid(np.maximum(pixels, 0) / FULL, resolution, origin),))


def clicked_density(scenario: Scenario, x: float, y: float) -> Density:
    """Return the scenario's density with its heaviest hot spot at (x, y), or raise ValueError.

    A density with no hot spot gives way to one, an eighth of the room wide.
    """
    corners = np.array(scenario.workspace.boundary)
    if not ((corners.min(axis=0) <= (x, y)) & ((x, y) <= corners.max(axis=0))).all():
        raise ValueError(f"({x:.2f}, {y:.2f}) is outside the room")
    spots = list(scenario.density.gaussians)
    if not spots:
        std = float(np.ptp(corners, axis=0).max()) / 8
        return Density(uniform=0.01, gaussians=(Gaussian((x, y), std),))
    heaviest = max(range(len(spots)), key=lambda index: spots[index].weight)
    spots[heaviest] = replace(spots[heaviest], center=(x, y), path=())
    return replace(scenario.density, gaussians=tuple(spots))


class DensityFeed:
    """Follows /coverage/density and /clicked_point. `problem` is why the last was refused."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._node, self._scenario = node, scenario
        self._frame = map_frame(node)
        # Only a latched subscription gets an earlier grid, and it hears no volatile publisher.
        self._inboxes = [
            (b"grid", False, Inbox(node, OccupancyGrid, topics.DENSITY, LATCHED, raw=True)),
            (b"grid", True, Inbox(node, OccupancyGrid, topics.DENSITY, best_effort(), raw=True)),
        ]
        if parameter(node, "follow_clicks", True):
            clicks = Inbox(node, PointStamped, topics.CLICKED_POINT, reliable(), raw=True)
            self._inboxes.append((b"click", True, clicks))
        self._content: object = None
        self.serial = 0
        self.problem: str | None = None

    def poll(self) -> Density | None:
        """Return the new density, if there is one since the last call."""
        density = None
        for kind, live, inbox in self._inboxes:
            for raw, info in inbox.take_with_info():
                sent = info["source_timestamp"] // 1000
                if sent > self.serial:
                    density = self._accept(kind, raw, sent) or density
                elif live and sent != self.serial:  # From a machine whose clock is behind.
                    density = self._accept(kind, raw, self.serial + 1) or density
        return density

    def _accept(self, kind: bytes, raw: bytes, serial: int) -> Density | None:
        try:
            message = deserialize_message(raw, _KINDS[kind])
            if message.header.frame_id != topics.WORLD_FRAME:
                check_frame(message, self._frame)
            if kind == b"grid":
                info = message.info
                content: object = (info.width, info.resolution, info.origin, message.data)
                density = grid_density(message).on(self._scenario.workspace.boundary)
                if is_void(density):
                    raise ValueError("it has no value above 0 inside the room")
            else:
                content = message.point
                density = clicked_density(self._scenario, message.point.x, message.point.y)
        except (ValueError, RuntimeError) as error:
            self.problem = f"refused a {kind.decode()} for the density: {error}"
            return None
        self.serial, self.problem = serial, None
        self._keep(kind, raw)
        changed, self._content = content != self._content, content
        return density if changed else None

    def _keep(self, kind: bytes, raw: bytes) -> None:
        """Do what is needed with the message that now defines the density."""


class SharedDensity(DensityFeed):
    """A robot's feed. It keeps the last message for teammates, and fetches one that it missed."""

    def __init__(self, node: Node, scenario: Scenario, name: str) -> None:
        super().__init__(node, scenario)
        self._shelf = node.create_publisher(UInt8MultiArray, topics.held_density(name), LATCHED)
        self._behind: tuple[int, float] | None = None
        self._fetch: Inbox | None = None

    def _keep(self, kind: bytes, raw: bytes) -> None:
        self._shelf.publish(cdr.write_bytes(b"%s %x" % (kind, self.serial), raw))

    def compare(self, teammate: str, serial: int) -> None:
        """Note a teammate's serial number, and ask it for its density if ours stays behind."""
        now = time.monotonic()
        if serial <= self.serial:
            return
        if self._behind is None:
            self._behind = (serial, now + 0.5)
        elif now > self._behind[1]:
            self._end_fetch()
            self._behind = (serial, now + 5.0)
            topic = topics.held_density(teammate)
            self._fetch = Inbox(self._node, UInt8MultiArray, topic, LATCHED, raw=True)

    def _end_fetch(self) -> None:
        if self._fetch:
            self._fetch.close()
        self._fetch = self._behind = None

    def poll(self) -> Density | None:
        """Return the new density, if there is one since the last call."""
        density = super().poll()
        if self._fetch and (held := self._fetch.latest()) is not None:
            label, raw = unpack(held)
            kind, _, digits = label.partition(b" ")
            serial = int(digits, 16) if digits and not digits.strip(b"0123456789abcdef") else 0
            if kind in _KINDS and self.serial < serial < 2**63:
                density = self._accept(kind, raw, serial) or density
        if self._behind and self._behind[0] <= self.serial:
            self._end_fetch()
        return density
