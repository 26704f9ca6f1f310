"""A density replaced while running, by a grid or by a click in RViz.

The live density depends on the last such message alone, so whoever has that message agrees with
the team. Its serial number is the time at which it was sent.

A large grid takes longer to prepare than a control step may last. So a thread does that, and the
node goes on with the old density meanwhile.
"""

import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from geometry_msgs.msg import PointStamped
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from std_msgs.msg import UInt8MultiArray

from coverage_control.console.hot_spot import clicked_density
from coverage_control.geometry.density.terms import Density, Grid
from coverage_control.geometry.density.total import is_void, prepare
from coverage_control.geometry.floor.model import Ring
from coverage_control.ros.io.grids import FULL, averaged, check_frame, cropped, read_grid
from coverage_control.ros.io.link import unpack
from coverage_control.ros.runtime import cdr, topics
from coverage_control.ros.runtime.core import (
    LATCHED,
    Inbox,
    best_effort,
    map_frame,
    reliable,
    switch,
)
from coverage_control.scenario.model import Scenario

_KINDS = {b"grid": OccupancyGrid, b"click": PointStamped}
_NOTHING_INSIDE = "it has no value above 0 inside the room"

GRID_SIDE = 1024
"""Pixels each way that a grid keeps. A step's work grows with them, and memory as their square."""


class _Offer(NamedTuple):
    """A serialized message, and when it was `sent`. It is `live` unless it was latched."""

    kind: bytes
    raw: bytes
    sent: int
    live: bool


def grid_density(message: OccupancyGrid, room: Ring = ()) -> Density:
    """Return a grid as a density, 100 being 1 and unknown 0, or raise ValueError.

    With the boundary of a `room`, the pixels that lie far outside it are left out.
    """
    pixels, resolution, origin = read_grid(message)
    if not (pixels > 0).any():
        raise ValueError("it has no value above 0")
    if room:
        pixels, origin = cropped(pixels, resolution, origin, room)
    if not pixels.size:
        raise ValueError(_NOTHING_INSIDE)
    values, resolution = averaged(np.maximum(pixels, 0), resolution, GRID_SIDE)
    return Density(grids=(Grid(values / FULL, resolution, origin),))


class DensityFeed:
    """Follows /coverage/density and the clicks. `problem` is why the last was refused."""

    def __init__(self, node: Node, scenario: Scenario) -> None:
        self._node, self._scenario = node, scenario
        self._frame = map_frame(node)
        # Only a latched subscription gets an earlier grid, and it hears no volatile publisher.
        self._inboxes = [
            (b"grid", False, Inbox(node, OccupancyGrid, topics.DENSITY, LATCHED, raw=True)),
            (b"grid", True, Inbox(node, OccupancyGrid, topics.DENSITY, best_effort(), raw=True)),
        ]
        follow_clicks = switch(node, "follow_clicks")
        # Any RViz on the network publishes on ROS's usual topic, so that one must be asked for.
        click_topics = {
            None: [topics.CLICKED_POINT],
            True: [topics.CLICKED_POINT, topics.ANY_CLICKED_POINT],
            False: [],
        }
        for topic in click_topics[follow_clicks]:
            clicks = Inbox(node, PointStamped, topic, reliable(), raw=True)
            self._inboxes.append((b"click", True, clicks))
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._offers: deque[_Offer] = deque()
        self._job: tuple[_Offer, Future[tuple[object, Density]]] | None = None
        self._content: object = None
        self._behind: tuple[int, float] | None = None
        self._fetch: Inbox | None = None
        self.serial = 0
        self.problem: str | None = None

    def poll(self) -> Density | None:
        """Return the new density, if one has become ready since the last call."""
        density = None
        if self._job and self._job[1].done():
            density = self._accept(*self._job)
            self._job = None
        if not self._job and not self._offers:
            self._offers.extend(self._take())
        while not self._job and self._offers:
            offer = self._offers.popleft()
            # An older message that is live comes from a machine whose clock is behind.
            if offer.sent > self.serial or (offer.live and offer.sent != self.serial):
                self._job = offer, self._worker.submit(self._read, offer)
        return density

    def compare(self, robot: str, serial: int) -> None:
        """Note a robot's serial number, and ask it for its density if ours stays behind."""
        now = time.monotonic()
        if serial <= self.serial:
            return
        if self._behind is None:
            self._behind = (serial, now + 0.5)
        elif now > self._behind[1]:
            self._end_fetch()
            self._behind = (serial, now + 5.0)
            topic = topics.held_density(robot)
            self._fetch = Inbox(self._node, UInt8MultiArray, topic, LATCHED, raw=True)

    def _end_fetch(self) -> None:
        if self._fetch:
            self._fetch.close()
        self._fetch = self._behind = None

    def _take(self) -> list[_Offer]:
        """Return the messages that have arrived, in the order in which they were sent."""
        offers = [
            _Offer(kind, raw, info["source_timestamp"] // 1000, live)
            for kind, live, inbox in self._inboxes
            for raw, info in inbox.take_with_info()
        ]
        offers.sort(key=lambda offer: offer.sent)
        if self._fetch and (held := self._fetch.latest()) is not None:
            label, raw = unpack(held)
            kind, _, digits = label.partition(b" ")
            serial = int(digits, 16) if digits and not digits.strip(b"0123456789abcdef") else 0
            if kind in _KINDS and serial < 2**63:
                offers.append(_Offer(kind, raw, serial, live=False))
        if self._behind and self._behind[0] <= self.serial:
            self._end_fetch()
        return offers

    def _read(self, offer: _Offer) -> tuple[object, Density]:
        """Return what a message says, and that as a prepared density. This runs in the thread."""
        message = deserialize_message(offer.raw, _KINDS[offer.kind])
        if message.header.frame_id != topics.WORLD_FRAME:
            check_frame(message, self._frame)
        if offer.kind == b"grid":
            info = message.info
            room = self._scenario.workspace.boundary
            content: object = (info.width, info.resolution, info.origin, message.data)
            density = grid_density(message, room).on(room)
            if is_void(density):
                raise ValueError(_NOTHING_INSIDE)
        else:
            content = message.point
            density = clicked_density(self._scenario, message.point.x, message.point.y)
        prepare(density)
        return content, density

    def _accept(self, offer: _Offer, reading: Future[tuple[object, Density]]) -> Density | None:
        try:
            content, density = reading.result()
        except (ValueError, RuntimeError) as error:
            self.problem = f"refused a {offer.kind.decode()} for the density: {error}"
            return None
        self.serial = max(offer.sent, self.serial + 1)
        self.problem = None
        self._keep(offer.kind, offer.raw)
        changed = content != self._content
        self._content = content
        return density if changed else None

    def _keep(self, kind: bytes, raw: bytes) -> None:
        """Do what is needed with the message that now defines the density."""


class SharedDensity(DensityFeed):
    """A robot's feed. It keeps the last message for whoever has missed it."""

    def __init__(self, node: Node, scenario: Scenario, name: str) -> None:
        super().__init__(node, scenario)
        self._shelf = node.create_publisher(UInt8MultiArray, topics.held_density(name), LATCHED)

    def _keep(self, kind: bytes, raw: bytes) -> None:
        self._shelf.publish(cdr.write_bytes(b"%s %x" % (kind, self.serial), raw))
