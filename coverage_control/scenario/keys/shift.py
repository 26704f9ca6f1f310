"""The keys of a shift: batteries, things that come and go, people, and the operator's orders."""

import math
from dataclasses import replace

from coverage_control.scenario.keys.common import POINT, POLYGON, keys_of
from coverage_control.scenario.model import Battery
from coverage_control.scenario.validation import limits
from coverage_control.scenario.validation.fields import (
    CHANCE,
    COORDINATE,
    MARGIN,
    SIZE,
    TIME,
    WEIGHT,
)
from coverage_control.scenario.validation.shapes import (
    REQUIRED,
    Block,
    Flag,
    Key,
    Many,
    Quantity,
    Row,
    Text,
    Words,
)
from coverage_control.scenario.zones import NAME

_LASTING = Quantity(1, unit="seconds")
_UNTIL = Quantity(high=math.inf, unit="seconds")

BATTERY_KEYS = keys_of(
    Battery,
    endurance=Key(_LASTING, "seconds from full to flat, whether it drives or stands", REQUIRED),
    charge_time=Key(_LASTING, "seconds at a charger from flat to full", REQUIRED),
    charge=Key(CHANCE, "the share that it has at the start, from 0 to 1"),
    dock_reach=Key(MARGIN, "how far its base's own docking may move it from a charger's pose"),
)

THING_KEYS = {
    "vertices": Key(POLYGON, "a polygon", REQUIRED),
    "at": Key(TIME, "when it appears", 0.0),
    "until": Key(_UNTIL, "when it goes", Words("never")),
}

PERSON_KEYS = {
    "radius": Key(replace(SIZE, low=0.01), "of the disk that a lidar sees", 0.25),
    "path": Key(
        Many(Row((TIME, COORDINATE, COORDINATE)), 1),
        "`[time, x, y]` rows in order of time; the person walks along them and stands at the ends",
        REQUIRED,
    ),
}

ORDER_KEYS = {
    "at": Key(TIME, "when it is given", REQUIRED),
    "until": Key(_UNTIL, "when the robot is released, or the zone removed", Words("never")),
    "send": Key(Text(), "the robot that leaves the team", Words()),
    "to": Key(POINT, "`[x, y]` to which it is sent", Words("required with `send`")),
    "zone": Key(
        Text(NAME.pattern, limits.NAME_LENGTH),
        "the name of an area; a later order with that name replaces this one",
        Words(),
    ),
    "vertices": Key(POLYGON, "the zone's polygon", Words("required with `zone`")),
    "weight": Key(WEIGHT, "what is added to the density in the zone", Words()),
    "closed": Key(Flag(), "whether robots must keep out of the zone, in place of `weight`", False),
}
ORDER = Block(ORDER_KEYS, one_of=(("send", "zone"),))
