"""One robot's share of the floor, and how the robot adapts it until all loops take equally long.

The shares are a power diagram by walking distance: a point belongs to the robot for which d² - w is
least. A patrolling robot never stands still, so d is measured from its *home* and not from its
position. The home moves to the middle of the share, as in Lloyd's algorithm. A robot whose loop is
shorter than its teammates' raises its weight w, by just as much as wins the floor that it lacks.
"""

import math
from statistics import fmean

import numpy as np

from coverage_control.planning.laws.patrolling.claims import Claims
from coverage_control.planning.laws.patrolling.roster import Entry
from coverage_control.planning.laws.patrolling.work import Array, Work, as_complex
from coverage_control.plugins.law import Floor

_GAIN = 0.4
"""The part of an imbalance that is mended in one round. The neighbors move the same borders."""

_TOLERANCE = 0.03
"""The fraction by which a load may differ from the team's mean."""

_SLACK = 0.4
"""The same for short loops, in times that the robot needs to drive its range. A share not much
wider than the range has a loop that says little about its size."""

_CAUTION_GROWTH = 1.15
"""The factor on *caution* after each new loop that adapting has caused. Caution widens the
tolerances and lowers the gain. A loop's length jumps when a room changes hands, so loads may never
be equal, and the adapting must end all the same."""

_UPHEAVAL = 0.1
"""The fraction by which the mean load must change for caution to start afresh, as it does when one
of up to ten robots leaves."""

_UPHEAVAL_SLACK = 1.5
"""The same for short loops, in the unit of `_SLACK`."""

_HOME_GAIN = 0.01
"""The fraction by which a new home must lower the mean d² of the share."""

_LEAST_PACE = 0.6
"""The fraction of the guessed seconds for each unit of work that is assumed at least. It is about
that of an ideal sweep. So robots that hardly need to move share the floor by its area."""


class Share:
    """Adapts one robot's `entry`, and finds the points that are its own.

    Attributes:
        entry: What the robot tells its team.
        is_own: Which points of the floor are in the share.
        is_content: Whether the last round left the home and the weight as they were.
        is_cut_off: Whether the robot has teammates, but none that can get to any of its floor.

    Args:
        pace: A guess at the seconds that a loop takes for each unit of work.
    """

    def __init__(self, floor: Floor, claims: Claims, entry: Entry, pace: float) -> None:
        self.entry = entry
        self.is_own: Array = np.zeros(len(floor.points), bool)
        self.is_content = False
        self.is_cut_off = False
        self._points = as_complex(floor.points)
        self._claims = claims
        self._guessed_pace = pace
        self._pace = pace
        self._range_time = pace * entry.reach**2
        self._caution = 1.0
        self._usual_load = 0.0
        self._is_balanced = False
        self._has_adapted = False

    def note_loop(self, load: float, work: float) -> None:
        """Take in the load of a new loop, and the work of the share that it was planned for."""
        self._pace = max(load / work if work else 0.0, _LEAST_PACE * self._guessed_pace)
        self.entry = self.entry._replace(load=round(self._pace * work), is_planned=1)
        if self._has_adapted:
            self._caution = min(self._caution * _CAUTION_GROWTH, 1 / _HOME_GAIN)
        self._has_adapted = False

    def move_home(self, home: complex) -> None:
        """Measure the share from another position."""
        self.entry = self._at(home)

    def update(self, teammates: list[Entry], work: Array) -> Work[None]:
        """Run one round, given the `work` of each point."""
        before = self.entry
        squares = yield from self._claims.squared_distances(self.entry)
        rival_power, rivals = yield from self._rivals(teammates, np.isfinite(squares))
        self.is_cut_off = bool(teammates) and not rivals
        self.is_own = squares - self.entry.weight < rival_power
        if rivals:
            own_work = float(work[self.is_own].sum())
            wanted = self._wanted_work(own_work, rivals)
            new_squares = yield from self._improve_home(squares, work, rivals)
            if new_squares is not squares or wanted != own_work:
                weight = _weight_to_win(wanted, work, new_squares, rival_power, self.entry.weight)
                self.entry = self.entry._replace(weight=weight)
                self.is_own = new_squares - weight < rival_power
                yield len(work) / 10_000
        self.is_content = self.entry == before
        self._has_adapted |= not self.is_content
        self.entry = self.entry._replace(load=round(self._pace * work[self.is_own].sum()))
        self._claims.keep_only([self.entry, *teammates])

    def _rivals(self, teammates: list[Entry], is_open: Array) -> Work[tuple[Array, list[Entry]]]:
        """Return the teammates' least power at each point, and those that claim an open one."""
        least_power = np.full(len(is_open), np.inf)
        rivals = []
        for teammate in teammates:
            power = (yield from self._claims.squared_distances(teammate)) - teammate.weight
            # Equal powers would leave a point to nobody, so the lower key wins by a hair.
            power += 1e-6 if teammate.key > self.entry.key else -1e-6
            np.minimum(least_power, power, out=least_power)
            if (is_open & (power < np.inf)).any():
                rivals.append(teammate)
        return least_power, rivals

    def _wanted_work(self, work: float, rivals: list[Entry]) -> float:
        """Return the work that the share should have after this round."""
        # Guesses are all wrong by about the same factor, so like is compared with like.
        loads = [one.load for one in rivals if one.is_planned == self.entry.is_planned]
        if not loads and not self.entry.is_planned:
            loads = [one.load for one in rivals]
        load = self._pace * work
        mean = fmean([load, *loads])
        upheaval = max(_UPHEAVAL * self._usual_load, _UPHEAVAL_SLACK * self._range_time)
        if abs(mean - self._usual_load) > upheaval:
            self._usual_load = mean
            self._caution = 1.0
        limit = self._caution * max(_TOLERANCE * mean, _SLACK * self._range_time)
        if not (self.entry.is_planned and work):
            limit = _TOLERANCE * mean  # A guess is smooth, and an empty share is never right.
        # A robot that has begun to adapt goes on to half the limit, so that it then has some rest.
        self._is_balanced = abs(mean - load) <= max(limit * (1 if self._is_balanced else 0.5), 1.0)
        if self._is_balanced:
            return work
        return work + _GAIN / math.sqrt(self._caution) * (mean - load) / self._pace

    def _improve_home(self, squares: Array, work: Array, rivals: list[Entry]) -> Work[Array]:
        """Move the home to the middle of the share if that is better. Return d² from the home."""
        access = yield from self._claims.access(self.entry.clearance)
        own = np.flatnonzero(self.is_own)
        home = complex(self.entry.x, self.entry.y)
        taken = [complex(one.x, one.y) for one in rivals if one.key < self.entry.key]
        if any(abs(home - other) < access.roadmap.spacing / 2 for other in taken):
            # No weights can part the floor between two robots with one home, so this one moves.
            open_points = np.flatnonzero(squares < np.inf)
            point = open_points[self.entry.key % len(open_points)]
            self.move_home(access.places[access.lookouts[point]])
            return (yield from self._claims.squared_distances(self.entry))
        if not len(own):
            return squares
        centroid = np.average(self._points[own], weights=work[own])
        places = access.places[access.lookouts[own]]
        candidate = self._at(places[np.abs(places - centroid).argmin()])
        new_squares = yield from self._claims.squared_distances(candidate)
        threshold = 1 - _HOME_GAIN * self._caution
        if work[own] @ new_squares[own] < threshold * (work[own] @ squares[own]):
            self.entry = candidate
            return new_squares
        return squares

    def _at(self, home: complex) -> Entry:
        return self.entry._replace(x=round(float(home.real), 2), y=round(float(home.imag), 2))


def _weight_to_win(
    wanted: float, work: Array, squares: Array, rival_power: Array, weight: float
) -> float:
    """Return the weight that gives a share of the `wanted` work, if the rivals stay as they are.

    A `weight` that already wins all that it can, or none, is not moved further. So it cannot wind
    up while loads stay unequal, as when only one robot fits through a door.
    """
    is_open = squares < np.inf
    is_contested = is_open & (rival_power < np.inf)
    if not is_contested.any():
        return weight
    wanted -= work[is_open & ~is_contested].sum()
    winning_weights = squares[is_contested] - rival_power[is_contested]
    order = winning_weights.argsort()
    count = work[is_contested][order].cumsum().searchsorted(wanted, side="right")
    if count == 0:
        return min(weight, math.floor(100 * winning_weights[order[0]]) / 100)
    enough = math.ceil(100 * winning_weights[order[count - 1]]) / 100
    return max(weight, enough) if count == len(order) else enough
