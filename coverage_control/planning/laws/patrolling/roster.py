"""What the robots tell each other: an entry for each robot, which its neighbors pass on.

A robot hears the teammates that are near it now, and those are not always the ones whose shares
border its own. So each robot repeats the entries that it has heard. An entry that its robot no
longer renews expires, and the others then take that robot's share.
"""

import json
import math
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

from coverage_control.plugins.law import Neighbor

_LIFETIME = 15
"""Seconds for which an entry counts. It takes about a second for each robot that passes it on."""

_ENTRY_BYTES = 470
"""Bytes for all the entries of one `say`, which leaves room for the rest. About ten fit."""


class Entry(NamedTuple):
    """What the team knows of one robot.

    Attributes:
        key: The number that stands for its name.
        x: Its home, with `y`.
        weight: Its power weight, in m².
        load: About how many seconds its loop takes.
        is_planned: 1 if that comes from a planned loop, and 0 if it is a guess from the area.
        clearance: Metres that its center keeps from walls.
        reach: Metres within which it counts a point as seen.
        stamp: When the robot said this, by the team's clock.
    """

    key: int
    x: float
    y: float
    weight: float
    load: float
    is_planned: int
    clearance: float
    reach: float
    stamp: int = 0


def key_of(name: str) -> int:
    """Return a number for a name. It has at most eight digits, however long the name is."""
    return zlib.crc32(name.encode()) % 10**8


class Roster:
    """The entries that one robot knows of its teammates.

    Nodes start at different times, so each sets its clock to the most advanced one that it hears.
    """

    def __init__(self, own_key: int) -> None:
        self._own_key = own_key
        self._entries: dict[int, Entry] = {}
        self._clock_offset = 0.0

    @property
    def teammates(self) -> list[Entry]:
        """The entries that have not expired, in a fixed order."""
        return sorted(self._entries.values())

    def hear(self, neighbors: Sequence[Neighbor], time: float) -> None:
        """Take in what the neighbors say. One that is not covering is ignored, and so expires."""
        for neighbor in neighbors:
            if neighbor.covering and "patrol" in neighbor.said:
                self._clock_offset = max(self._clock_offset, neighbor.said["clock"] - time)
                for entry in map(Entry._make, neighbor.said["patrol"]):
                    known = self._entries.get(entry.key, entry)
                    if entry.key != self._own_key and entry.stamp >= known.stamp:
                        self._entries[entry.key] = entry
        oldest = time + self._clock_offset - _LIFETIME
        self._entries = {key: one for key, one in self._entries.items() if one.stamp >= oldest}

    def say(self, own: Entry | None, position: tuple[float, float], time: float) -> dict[str, Any]:
        """Return the robot's own entry if it has one, and as many of the nearest others as fit."""
        clock = math.floor(time + self._clock_offset)
        entries = sorted(self.teammates, key=lambda one: math.dist((one.x, one.y), position))
        if own is not None:
            entries.insert(0, own._replace(stamp=clock))
        size = 0
        fitting = []
        for entry in entries:
            size += len(json.dumps(entry, separators=(",", ":"))) + 1
            if size > _ENTRY_BYTES:
                break
            fitting.append(entry)
        return {"clock": clock, "patrol": fitting}
