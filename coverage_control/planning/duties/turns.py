"""Whose turn it is to charge. Every robot works that out alike, from the team's `Need`s.

The robot whose battery is most urgent goes first. It goes as late as it can, but early enough that
all the others can follow it in time, on as few chargers as keep the team going. So a team that
starts with equal batteries spreads its turns out in the first round.
"""

import heapq
import math
from collections.abc import Sequence
from typing import NamedTuple

from coverage_control.scenario.model import Battery

NO_CHARGER = -1

RESERVE = 0.08
"""The share of its charge with which a robot plans to arrive, for jams and for a poor gauge."""

FULL = 0.98
"""The charge at which a robot leaves a charger. Real ones slow to a trickle beyond that."""

_NOTICE = 10.0
"""Seconds before its last moment at which a robot goes: ample for the team to hear of it."""

_SPARE_CAPACITY = 1.1
"""The factor by which the chargers in use exceed the team's mean need."""

_TOP_UP = 0.1
"""The share of a full charge that each robot gets when time is too short for more."""


class Need(NamedTuple):
    """What one robot tells the team of its battery. Times are seconds into the run.

    Attributes:
        flat_at: When its battery would be flat, if it did not charge from now on.
        trip: The seconds that it needs to get to a charger, with time to spare.
        charger: The index of the charger that it has claimed, or `NO_CHARGER`.
        claimed_at: When it claimed that one.
        done_at: When it expects to leave that one.
        is_docked: Whether it stands there.
        room: Once it is near, the radius round that charger that teammates must clear. Else 0.
        lapses_at: When all this no longer holds, unless it has been renewed.
    """

    name: str
    endurance: float
    charge_time: float
    flat_at: float
    trip: float
    charger: int = NO_CHARGER
    claimed_at: float = 0.0
    done_at: float = 0.0
    is_docked: bool = False
    room: float = 0.0
    lapses_at: float = math.inf

    @property
    def leave_by(self) -> float:
        """The last moment at which it can set off."""
        return self.flat_at - RESERVE * self.endurance - self.trip

    def charging_time(self, start: float, most: float = 1.0) -> float:
        """Return the seconds of a turn from `start`, in which it gains at most that share."""
        charge = (self.flat_at - start - self.trip) / self.endurance
        return self.trip + self.charge_time * min(max(FULL - charge, 0.0), most)


def load_of(battery: Battery, trip: float) -> float:
    """Return the share of all time for which a robot needs a charger, its way there included."""
    used = FULL - RESERVE
    return (trip + used * battery.charge_time) / (used * (battery.charge_time + battery.endurance))


def queue_of(needs: Sequence[Need]) -> list[Need]:
    """Return the robots that have claimed no charger, the most urgent first."""
    waiting = (need for need in needs if need.charger == NO_CHARGER)
    return sorted(waiting, key=lambda need: (need.leave_by, need.name))


def is_turn_of(name: str, needs: Sequence[Need], chargers: int, now: float) -> bool:
    """Return whether a robot should claim a charger now."""
    queue = queue_of(needs)
    taken = [need.done_at for need in needs if need.charger != NO_CHARGER]
    if not queue or queue[0].name != name:
        return False
    load = sum(load_of(Battery(need.endurance, need.charge_time), need.trip) for need in needs)
    in_use = min(math.ceil(_SPARE_CAPACITY * load), chargers)
    while in_use < chargers and _is_too_late(queue, _free_times(taken, in_use, now - _NOTICE)):
        in_use += 1
    return len(taken) < in_use and _is_too_late(queue, _free_times(taken, in_use, now + _NOTICE))


def must_make_room(own: Need, needs: Sequence[Need], chargers: int, now: float) -> bool:
    """Return whether a robot must cut its charging short, or a teammate would run flat."""
    queue = queue_of(needs)
    if not queue or len(needs) - len(queue) < chargers:
        return False
    others = [
        need.done_at for need in needs if need.charger != NO_CHARGER and need.name != own.name
    ]
    can_spare_it = own.leave_by > queue[0].leave_by + _TOP_UP * own.endurance + 2 * own.trip
    # Those that are on their way are not yet charging, and cannot be counted on to make room.
    free_times = [now + 2 * _NOTICE] + [min(done, now + own.trip + 2 * _NOTICE) for done in others]
    return can_spare_it and _is_too_late(queue, free_times[:chargers], _TOP_UP)


def _free_times(taken: list[float], count: int, soonest: float) -> list[float]:
    """Return from when each of so many chargers can take a further robot."""
    latest = sorted(taken, reverse=True)[:count]
    return [max(done, soonest) for done in latest] + [soonest] * (count - len(latest))


def _is_too_late(queue: list[Need], free_times: list[float], most: float = 1.0) -> bool:
    """Return whether some robot misses its last moment, if each takes the next free charger."""
    heapq.heapify(free_times)
    for need in queue:
        start = free_times[0]
        if start > need.leave_by:
            return True
        heapq.heapreplace(free_times, start + need.charging_time(start, most))
    return False
