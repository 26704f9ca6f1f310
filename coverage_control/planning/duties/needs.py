"""The robots' `Need`s on the team's bulletin: how one is posted, and how the others' are read."""

import math
from typing import Any

from coverage_control.planning.duties.bulletin import Bulletin
from coverage_control.planning.duties.turns import NO_CHARGER, Need

_KEY = "battery "

_LEASE = 45.0
"""Seconds for which a need holds. It is renewed after a third, so a dead robot's claim lapses."""

_NEWS = 5.0
"""Seconds by which a robot's last moment must shift for the team to be told before the renewal."""

_MOST_ROOM = 50.0
"""Metres beyond which a teammate's `room` is nonsense."""


class Needs:
    """One robot's view of them. Times are seconds into the run.

    Attributes:
        posted: The robot's own need, as the team has it.
    """

    def __init__(self, name: str, bulletin: Bulletin) -> None:
        self.posted = Need(name, 1.0, 1.0, 0.0, 0.0, lapses_at=-math.inf)
        self._key = _KEY + name
        self._bulletin = bulletin
        self._read_revision = 0
        self._others: list[Need] = []

    def post(self, need: Need, time: float) -> None:
        """Tell the team of the robot's need, if that is news or the last one is getting old."""
        posted = self.posted
        has_shifted = need.charger == NO_CHARGER and abs(need.leave_by - posted.leave_by) > _NEWS
        has_changed = any(
            getattr(need, field) != getattr(posted, field)
            for field in ("charger", "is_docked", "room")
        )
        is_old = posted.lapses_at - time < _LEASE * 2 / 3
        # After a restart, the team still holds what the last process has said.
        known = self._bulletin.facts.get(self._key)
        is_overruled = known is not None and known.value != [*posted[1:]]
        if has_shifted or has_changed or is_old or is_overruled:
            fields: Any = need._replace(lapses_at=time + _LEASE)[1:]
            values: Any = [round(one, 1) if isinstance(one, float) else one for one in fields]
            self.posted = Need(need.name, *values)
            self._bulletin.post(self._key, self._bulletin.serial_of(self._key) + 1, values)

    def of_others(self, time: float) -> list[Need]:
        """Return the needs of the teammates that have renewed theirs lately."""
        if self._read_revision != self._bulletin.revision:
            self._read_revision = self._bulletin.revision
            needs = (
                _need_in(key.removeprefix(_KEY), fact.value)
                for key, fact in sorted(self._bulletin.facts.items())
                if key.startswith(_KEY) and key != self._key
            )
            self._others = [need for need in needs if need is not None]
        return [need for need in self._others if time < need.lapses_at <= time + 2 * _LEASE]


def _need_in(name: str, value: Any) -> Need | None:
    """Return the need in a fact's value, or `None` if that is unsound."""
    try:
        need = Need(name, *value)
        is_sound = all(abs(number) < 1e12 for number in value) and isinstance(need.charger, int)
    except TypeError:
        return None
    is_sound = is_sound and min(need.endurance, need.charge_time) > 0 <= need.trip
    return need if is_sound and 0 <= need.room < _MOST_ROOM else None
