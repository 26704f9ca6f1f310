"""One robot's battery: it claims a charger when its turn comes, drives there, and waits.

Each robot keeps its `Need` on the team's bulletin. A robot that claims a charger waits a moment
before it sets off, so that two that have claimed at once find out, and the later one backs down.
"""

import math
from collections.abc import Callable
from enum import Enum, auto

from coverage_control.planning.duties import turns
from coverage_control.planning.duties.needs import Needs
from coverage_control.planning.duties.turns import NO_CHARGER, Need
from coverage_control.planning.partition.ways import length_of
from coverage_control.safety.docking import arrival_distance, reach_at
from coverage_control.scenario.model import Battery, Pose, Robot, Scenario

_REVIEW_PERIOD = 1.0
"""Seconds between two looks at the team's needs."""

_SURVEY_PERIOD = 5.0
"""Seconds between two searches for the ways to the chargers, which take longer than a step."""

_HEARING_TIME = 2.0
"""Seconds in which a claim reaches the team. A new process listens as long before it claims."""

_PACE = 0.6
"""The share of its top speed that a robot counts on, for turns, for traffic and for people."""

_FASTEST = 0.5
"""Metres a second beyond which no robot counts on its top speed, since grants then set the pace."""

_PARKING_TIME = 20.0
"""Seconds to come to rest at a charger, to turn to its heading, and to be granted the ground."""

_UNDOCKING_TIME = 15.0
"""Seconds for which a charger may stay barred by a robot that has given up its claim."""

_NEAR = 3.0
"""Metres from its charger within which a robot has teammates clear it. Sooner would close the
ground for minutes."""

_DOCKING_TIME = 45.0
"""Seconds that a base gets to find its contacts."""

_LEAST_RISE = 0.005
"""The share of a full charge that shows a charger to work. A gauge counts in hundredths."""

_RISING_TIME = 0.03
"""The share of its `charge_time` within which a battery must show that: three steps of a gauge."""

_TOO_FULL = 0.9
"""The charge above which a robot does not leave its work, however busy the chargers will be."""

_SHUNNED_FOR = 300.0
"""Seconds for which a robot uses other chargers than one that has failed it."""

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
    """Decides when one robot charges, and where. Times are seconds into the run.

    Attributes:
        robot: The robot, with the error bounds that hold by now. The caller keeps that up to date.
    """

    def __init__(self, scenario: Scenario, robot: Robot, battery: Battery, needs: Needs) -> None:
        self.phase = Phase.WORKING
        self._chargers = scenario.workspace.chargers
        self.robot = robot
        self._needs = needs
        self._need = Need(robot.name, battery.endurance, battery.charge_time, 0.0, 0.0)
        self._scenario = scenario
        self._risen_at = self._charge_then = 0.0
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
            if abs(way[-1] - place) < arrival_distance(self.robot)
        }

    def note_rest(self, position: complex) -> None:
        """Take note that the robot has come to rest, as near to its goal as it gets."""
        charger = self.charger if self.phase is Phase.DRIVING else None
        if charger and abs(position - complex(*charger[:2])) < arrival_distance(self.robot):
            self.phase = Phase.DOCKING

    def update(self, time: float, charge: float, is_docked: bool, can_drive: bool) -> None:
        """Take in the charge, and whether the supervisor has handed the base over."""
        if 0 <= time - self._reviewed_at < _REVIEW_PERIOD - 1e-6:
            return
        self._reviewed_at = time
        others = self._needs.of_others(time)
        if self.phase is not Phase.CHARGING or charge > self._charge_then + _LEAST_RISE:
            self._risen_at = time
            self._charge_then = charge
        self._need = self._need._replace(flat_at=time + charge * self._need.endurance)
        if self.phase is Phase.WORKING:
            self._consider_going(time, charge, others, can_drive)
        elif self.phase is Phase.CHARGING:
            self._charge_on(time, charge, others, is_docked)
        else:
            self._press_on(time, others, is_docked, can_drive)
        self._post(time, can_drive or is_docked)

    def _consider_going(
        self, time: float, charge: float, others: list[Need], can_drive: bool
    ) -> None:
        """Claim the nearest free charger, if it is this robot's turn."""
        taken = {need.charger for need in others}.intersection(range(len(self._distances)))
        self._find_usable(time, taken)
        if not self._usable:
            return
        # The robot cannot know which charger will be free when its turn comes.
        furthest = max(self._distances[index] for index in self._usable)
        self._need = self._need._replace(trip=trip_time(self.robot, furthest))
        free = sorted(self._usable - taken)
        is_ready = can_drive and charge < _TOO_FULL and time - self._began_at >= _HEARING_TIME
        if free and is_ready and self._is_its_turn(time, others, len(free)):
            best = min(free, key=self._distances.__getitem__)
            trip = trip_time(self.robot, self._distances[best])
            self._need = self._need._replace(charger=best, claimed_at=time, trip=trip)
            self._give_up_at = time + 2 * trip
            self.phase = Phase.CLAIMING

    def _find_usable(self, time: float, taken: set[int]) -> None:
        """Note the chargers to count on. One that a teammate stands on is barred only for now."""
        self._taken_at |= dict.fromkeys(taken, time)
        lately = {index for index, at in self._taken_at.items() if time - at < _UNDOCKING_TIME}
        shunned = {index for index, until in enumerate(self._shunned_until) if time < until}
        self._usable = (self._open | lately) - shunned or self._open | lately

    def _is_its_turn(self, time: float, others: list[Need], free_chargers: int) -> bool:
        # The team goes by what was posted, so that all agree on who is first.
        posted = self._needs.posted._replace(charger=NO_CHARGER)
        needs = [*others, posted]
        if time >= self._need.leave_by and posted in turns.queue_of(needs)[:free_chargers]:
            return True
        return turns.is_turn_of(self.robot.name, needs, len(self._usable), time)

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

    def _charge_on(self, time: float, charge: float, others: list[Need], is_docked: bool) -> None:
        """Stay until charged, unless a teammate needs the charger more, or it gives no charge."""
        own = self._need
        is_dead = time - self._risen_at > _DOCKING_TIME + _RISING_TIME * own.charge_time
        if is_dead:
            self._shunned_until[own.charger] = time + _SHUNNED_FOR
        is_needed = turns.must_make_room(own, [*others, own], len(self._usable), time)
        if is_dead or is_needed or charge >= turns.FULL or not is_docked:
            self._release()

    def _room(self) -> float:
        """Return the radius that teammates must clear round the charger, if the robot is near."""
        charger = self._need.charger
        if self.phase not in (Phase.DRIVING, Phase.DOCKING) or self._distances[charger] > _NEAR:
            return 0.0
        robot = self.robot
        room = robot.body_radius + robot.margins[0] + reach_at(self._scenario, charger, robot)
        return math.ceil(10 * room) / 10

    def _release(self) -> None:
        self.phase = Phase.WORKING
        self._need = self._need._replace(charger=NO_CHARGER, is_docked=False)

    def _post(self, time: float, is_able: bool) -> None:
        """Tell the team of any news. A robot that cannot charge lets its need lapse."""
        need = self._need._replace(room=self._room())
        if need.charger != NO_CHARGER:
            # Half of the time that it allows is the trip.
            left = 0.0 if need.is_docked else max(self._give_up_at - need.trip - time, 0.0)
            need = need._replace(done_at=time + need._replace(trip=left).charging_time(time))
        elif not (is_able and self._usable):
            return
        self._needs.post(need, time)
        self._began_at = min(self._began_at, time)


def _outranks(other: Need, own: Need) -> bool:
    """Return whether a teammate has a better claim on the same charger."""
    theirs, ours = ((not one.is_docked, round(one.claimed_at, 1), one.name) for one in (other, own))
    return other.charger == own.charger and theirs < ours
