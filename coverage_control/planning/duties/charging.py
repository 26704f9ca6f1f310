"""One robot's battery: it claims a charger when its turn comes, drives there, and waits.

Each robot keeps its `Need` on the team's bulletin. A robot that claims a charger waits a moment
before it sets off, so that two that have claimed at once find out, and the later one backs down.
"""

import math
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from coverage_control.planning.duties import turns
from coverage_control.planning.duties.bulletin import Bulletin
from coverage_control.planning.duties.turns import NO_CHARGER, Need
from coverage_control.planning.partition.ways import length_of
from coverage_control.safety.docking import arrival_distance
from coverage_control.scenario.model import Battery, Pose, Robot, Scenario

_KEY = "battery "

_REVIEW_PERIOD = 1.0
"""Seconds between two looks at the team's needs."""

_SURVEY_PERIOD = 5.0
"""Seconds between two searches for the ways to the chargers, which take longer than a step."""

_HEARING_TIME = 2.0
"""Seconds in which a claim reaches the team. A new process listens as long before it claims."""

_LEASE = 45.0
"""Seconds for which a need holds. It is renewed after a third, so a dead robot's claim lapses."""

_NEWS = 5.0
"""Seconds by which a robot's last moment must shift for the team to be told before the renewal."""

_PACE = 0.6
"""The share of its top speed that a robot counts on, for turns, for traffic and for people."""

_FASTEST = 0.5
"""Metres a second beyond which no robot counts on its top speed, since grants then set the pace."""

_PARKING_TIME = 20.0
"""Seconds to come to rest at a charger, to turn to its heading, and to be granted the ground."""

_UNDOCKING_TIME = 15.0
"""Seconds for which a charger may stay barred by a robot that has given up its claim."""

_TOO_FULL = 0.9
"""The charge above which a robot does not leave its work, however busy the chargers will be."""

_SHUNNED_FOR = 300.0
"""Seconds for which a robot uses other chargers than one that it could not get to."""

_BARRED_FOR = 15.0
"""Seconds after which a robot gives up a barred charger, if another is open. People pass sooner."""


def trip_time(robot: Robot, distance: float) -> float:
    """Return the seconds that a robot allows for getting onto a charger so many metres away."""
    return distance / (_PACE * min(robot.max_speed, _FASTEST)) + _PARKING_TIME


class Phase(Enum):
    """Where a robot is in its round."""

    WORKING = auto()
    CLAIMING = auto()  # It still works, and listens for another claim on the same charger.
    DRIVING = auto()
    DOCKING = auto()  # It has arrived, and asks its supervisor to hand the base over.
    CHARGING = auto()


class Charging:
    """Decides when one robot charges, and where. Times are seconds into the run."""

    def __init__(
        self, scenario: Scenario, robot: Robot, battery: Battery, bulletin: Bulletin
    ) -> None:
        self.phase = Phase.WORKING
        self._chargers = scenario.workspace.chargers
        self._robot = robot
        self._bulletin = bulletin
        self._need = Need(robot.name, battery.endurance, battery.charge_time, 0.0, 0.0)
        self._posted = self._need._replace(lapses_at=-math.inf)
        self._arrival_distance = arrival_distance(robot)
        # For each charger, the length of the way there. Some are open now, and some usable at all.
        self._distances: list[float] = []
        self._open: set[int] = set()
        self._usable: set[int] = set()
        self._taken_at: dict[int, float] = {}
        self._shunned_until = [-math.inf] * len(self._chargers)
        self._give_up_at = self._open_at = math.inf
        self._began_at = math.inf
        self._reviewed_at = self._surveyed_at = -math.inf

    @property
    def charger(self) -> Pose | None:
        """The pose of the charger that the robot has left its work for, if it has."""
        is_away = self.phase not in (Phase.WORKING, Phase.CLAIMING)
        return self._chargers[self._need.charger] if is_away else None

    def survey(self, time: float, way_to: Callable[[complex], list[complex]]) -> None:
        """Measure the ways to the chargers, if that is due. A barred one ends short."""
        if (
            self.phase in (Phase.DOCKING, Phase.CHARGING)
            or 0 <= time - self._surveyed_at < _SURVEY_PERIOD
        ):
            return
        self._surveyed_at = time
        places = [complex(x, y) for x, y, _ in self._chargers]
        ways = list(map(way_to, places))
        self._distances = list(map(length_of, ways))
        self._open = {
            index
            for index, (way, place) in enumerate(zip(ways, places))
            if abs(way[-1] - place) < self._arrival_distance
        }

    def note_rest(self, position: complex) -> None:
        """Take note that the robot has come to rest, as near to its goal as it gets."""
        charger = self.charger if self.phase is Phase.DRIVING else None
        if charger and abs(position - complex(*charger[:2])) < self._arrival_distance:
            self.phase = Phase.DOCKING

    def update(self, time: float, charge: float, is_docked: bool, can_drive: bool) -> None:
        """Take in the charge, and whether the supervisor has handed the base over."""
        if 0 <= time - self._reviewed_at < _REVIEW_PERIOD - 1e-6:
            return
        self._reviewed_at = time
        others = self._others(time)
        self._need = self._need._replace(flat_at=time + charge * self._need.endurance)
        if self.phase is Phase.WORKING:
            self._consider_going(time, charge, others, can_drive)
        elif self.phase is Phase.CHARGING:
            needs = [*others, self._need]
            must_leave = turns.must_make_room(self._need, needs, len(self._chargers), time)
            if charge >= turns.FULL or must_leave or not is_docked:
                self._release()
        else:
            self._press_on(time, others, is_docked, can_drive)
        self._post(time, can_drive or is_docked)

    def _consider_going(
        self, time: float, charge: float, others: list[Need], can_drive: bool
    ) -> None:
        taken = {need.charger for need in others}
        # A charger that a teammate stands on is barred for now, but will be open again.
        self._taken_at |= dict.fromkeys(taken.intersection(range(len(self._distances))), time)
        lately = {index for index, at in self._taken_at.items() if time - at < _UNDOCKING_TIME}
        shunned = {index for index, until in enumerate(self._shunned_until) if time < until}
        self._usable = (self._open | lately) - shunned or self._open | lately
        if not self._usable:
            return
        # The robot cannot know which charger will be free when its turn comes.
        furthest = max(self._distances[index] for index in self._usable)
        self._need = self._need._replace(trip=trip_time(self._robot, furthest))
        free = sorted(self._usable - taken)
        best = min(free, key=self._distances.__getitem__, default=None)
        is_ready = can_drive and charge < _TOO_FULL and time - self._began_at >= _HEARING_TIME
        if best is None or not is_ready:
            return
        # The team goes by what was posted, so that all agree on who is first.
        needs = [*others, self._posted._replace(charger=NO_CHARGER)]
        is_due = time >= self._need.leave_by and turns.queue_of(needs)[: len(free)].count(needs[-1])
        if is_due or turns.is_turn_of(self._robot.name, needs, len(self._usable), time):
            trip = trip_time(self._robot, self._distances[best])
            self._need = self._need._replace(charger=best, claimed_at=time, trip=trip)
            self._give_up_at = time + 2 * trip
            self.phase = Phase.CLAIMING

    def _press_on(self, time: float, others: list[Need], is_docked: bool, can_drive: bool) -> None:
        """Go on toward the claimed charger, unless it is another's or cannot be had."""
        own = self._need
        self._give_up_at += _REVIEW_PERIOD * (not can_drive)
        if own.charger in self._open or not self._open or self.phase is not Phase.DRIVING:
            self._open_at = time
        if is_docked:
            self.phase = Phase.CHARGING
            self._need = own._replace(is_docked=True)
        elif any(_outranks(other, own) for other in others):
            self._release()
        elif time > self._give_up_at or time - self._open_at > _BARRED_FOR:
            self._shunned_until[own.charger] = time + _SHUNNED_FOR
            self._release()
        elif self.phase is Phase.CLAIMING and time - own.claimed_at >= _HEARING_TIME:
            self.phase = Phase.DRIVING

    def _release(self) -> None:
        self.phase = Phase.WORKING
        self._need = self._need._replace(charger=NO_CHARGER, is_docked=False)

    def _post(self, time: float, is_able: bool) -> None:
        """Tell the team of any news. A robot that cannot charge lets its need lapse."""
        need = self._need
        if need.charger != NO_CHARGER:
            # Half of the time that it allows is the trip.
            left = 0.0 if need.is_docked else max(self._give_up_at - need.trip - time, 0.0)
            need = need._replace(done_at=time + need._replace(trip=left).charging_time(time))
        elif not (is_able and self._usable):
            return
        posted = self._posted
        key = _KEY + need.name
        has_shifted = need.charger == NO_CHARGER and abs(need.leave_by - posted.leave_by) > _NEWS
        has_changed = (need.charger, need.is_docked) != (posted.charger, posted.is_docked)
        is_old = posted.lapses_at - time < _LEASE * 2 / 3
        # After a restart, the team still holds what the last process has said.
        is_overruled = key in self._bulletin.facts and self._bulletin.facts[key].value != [
            *posted[1:]
        ]
        if has_shifted or has_changed or is_old or is_overruled:
            need = need._replace(lapses_at=time + _LEASE)
            values: list[Any] = [
                round(value, 1) if isinstance(value, float) else value for value in need[1:]
            ]
            self._began_at = min(self._began_at, time)
            self._posted = Need(need.name, *values)
            self._bulletin.post(key, self._bulletin.serial_of(key) + 1, values)

    def _others(self, time: float) -> list[Need]:
        """Return the needs of the teammates that have renewed theirs lately."""
        needs = (
            _need_in(key[len(_KEY) :], fact.value)
            for key, fact in self._bulletin.facts.items()
            if key.startswith(_KEY) and key != _KEY + self._robot.name
        )
        return [need for need in needs if need and time < need.lapses_at <= time + 2 * _LEASE]


def _outranks(other: Need, own: Need) -> bool:
    """Return whether a teammate has a better claim on the same charger."""
    theirs, ours = ((not one.is_docked, round(one.claimed_at, 1), one.name) for one in (other, own))
    return other.charger == own.charger and theirs < ours


def _need_in(name: str, value: Any) -> Need | None:
    """Return the need in a fact's value, or `None` if that is unsound."""
    try:
        need = Need(name, *value)
        is_sound = all(abs(number) < 1e12 for number in value) and isinstance(need.charger, int)
    except TypeError:
        return None
    return need if is_sound and need.endurance > 0 and need.charge_time > 0 <= need.trip else None
