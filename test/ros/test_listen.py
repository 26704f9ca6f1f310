"""Neighbor messages in words. These need no ROS."""

import math

import pytest

from coverage_control.cli.listen_command import describe
from coverage_control.safety.reservations import wire
from coverage_control.safety.reservations.box import Box


def record(name, position, kind=wire.JOINED, flags=0):
    sizes, box = wire.Sizes(0.125, 0.5, 0.05, 0.1, 0.13), Box(900, 1900, 1250, 2100)
    return wire.Record(name, 1, 1, 0, kind, position, sizes, box, flags=flags), 0


def test_a_message_says_who_where_which_radii_and_what_claim():
    links = {
        wire.name_id("near"): wire.Link(1, 1, True, math.pi / 2, 2.75),
        0xABC: wire.Link(1, 1, True, math.pi, -0.5),
    }
    gossip = [record("me", 0j, flags=wire.IDLE), record("far", 8 + 1j, wire.PARKED, wire.PRESUMED)]
    data = wire.encode(wire.Message(False, 0, 0, 7, 1 + 2j, links, gossip, {wire.NOTE: b"abc"}))
    assert describe(data, -10 + 0j, ["near"]).splitlines() == [
        f"me at (-9.00, 2.00), joined, cannot move: message 7, {len(data)} bytes",
        "  radii      body 0.125 m, sensor 0.500 m",
        "  margins    safety 0.050 m, turn 0.100 m",
        "  reserves   (-9.10, 1.90) to (-8.75, 2.10) for its center",
        "  claims     0.75 m along (0.00, 1.00), toward near",
        "  claims     0.50 m along (-1.00, 0.00), toward robot 00000abc",
        "  passes on  far at (-2.00, 1.00), parked, by vote",
        "  attaches   3 bytes of navigation",
    ]
    with pytest.raises(wire.WireError, match="checksum"):
        describe(data[:-1])
