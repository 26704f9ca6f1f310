"""The pose monitor's check of a robot's poses against the commands that it was given.

The safety argument assumes that the pose is within its error bounds. This module notices three ways
in which that fails: the pose moves further than the commands explain, it hardly moves although
commands should move it, or it moves in another direction than they do. monitor.py acts on that.

A pose lags behind the commands by a time that is only roughly known. So every test gives it the
benefit of the doubt: a pose *may* show any command that could have acted, and *must* show only the
commands that surely have.

Terms:
    totals: Running sums of the commands. See command_totals.py.
    sample: A pose, with the totals between which it lies.
    stretch: The poses since one sample, its start. One step is too short to tell driving from
        noise, so a stretch lasts until the commands in it clearly exceed the noise.
    anchor: A pose that was believed. It is kept to tell whether a pose that has jumped comes back.
"""

import cmath
import math
from enum import Enum, auto
from typing import NamedTuple

from coverage_control.safety.pose.command_totals import CommandTotals, Totals
from coverage_control.scenario.model import Pose, Robot

SLACK = 0.03
"""Metres that are forgiven beyond the stated errors, because a real base slips and rocks."""

TURN_SLACK = 0.1
"""Radians that are forgiven for the same reason."""

_GRACE = 0.3
"""Seconds beyond its stated latency that a base gets to show a command. A few late poses fit in."""

_LATENCIES_TO_SETTLE = 3.0
"""Latencies for which a command may go on moving a base. The 5% then left is within the slack."""

_IGNORABLE_AT_ONCE = 0.1
"""Metres of commands that an unchanged pose may ignore, once its latency has passed.

It stops a fast robot with a frozen pose before the grace is over.
"""

_IGNORABLE_AFTER_GRACE = 0.02
"""Metres that it may ignore once the grace has passed too. Any live pose has changed by then."""

_LEAST_RESPONSE = 0.5
"""The least share of a command that a sound base carries out, even on a carpet."""

_MOST_RESPONSE = 1.25
"""The largest share of a command that a sound base seems to carry out."""

_VEER = 0.25
"""Radians in each metre by which wheels of unequal size may turn a base as it drives."""

_TIMING_JITTER = 0.2
"""The share of the command timeout by which two poses may be further apart than their stamps."""

_LONG_GAP = 0.5
"""Seconds without a new pose that count as a gap: several poses of any usual source."""

_MOST_TURN_IN_GAP = 1.0
"""Radians of commands in a gap, from which it is unsure which way round the heading has gone."""

_WIDEST_ANGLE = 1.5
"""Radians at which the doubt about a direction is capped, just short of a right angle."""


class Finding(Enum):
    """How the poses compare with the commands of their time."""

    OPEN = auto()
    """It is too early to say."""

    SOUND = auto()
    """A stretch of driving went as commanded."""

    MOVED = auto()
    """The pose went further than any command took it. It has jumped, or the robot was moved."""

    STILL = auto()
    """The pose moved far less than commanded. It is frozen, or the wheels are stalled."""

    ASTRAY = auto()
    """The pose went off to one side of the commands, or against them. Its heading is wrong."""


class Sample(NamedTuple):
    """A pose, and the commands that it can show.

    Attributes:
        measured_at: When the pose was measured.
        position: Its position.
        heading: Its heading, unwrapped, so that a full turn adds 2π.
        shown: The totals of the commands that are old enough to have had their whole effect.
        sent: The totals of all commands sent by then. The pose shows none that came later.
    """

    measured_at: float
    position: complex
    heading: float
    shown: Totals
    sent: Totals


class Anchor(NamedTuple):
    """A pose that was believed. It showed at least the commands `shown`, and at most `sent`."""

    position: complex
    heading: float
    shown: Totals
    sent: Totals


class MotionCheck:
    """Compares each pose of one robot with the last one, and with the start of the stretch.

    Args:
        robot: The robot, with its error bounds.
        hold: The command timeout: the most seconds for which the base keeps one command.

    Attributes:
        position_tolerance: Metres by which two sound poses of a robot at rest may differ.
        heading_tolerance: Likewise, in radians.
        jump_origin: After a `Finding.MOVED`, the earlier pose that the new one does not fit.
        jump_size: The distance and the angle between those two poses.
    """

    def __init__(self, robot: Robot, hold: float) -> None:
        self.position_tolerance = 2 * robot.pose_error + SLACK
        self.heading_tolerance = 2 * robot.heading_error + TURN_SLACK
        self.jump_origin = Anchor(0j, 0.0, Totals(), Totals())
        self.jump_size = (0.0, 0.0)
        self._robot = robot
        self._hold = hold
        self._totals = CommandTotals(hold)
        self._last: Sample | None = None
        self._stretch_start: Sample | None = None

    @property
    def has_recent_commands(self) -> bool:
        """Whether some command may still have been moving the robot at the last pose."""
        return self._last is not None and self._last.shown != self._last.sent

    def command(self, now: float, velocity: complex, turn: float) -> None:
        """Note the velocity, in the world, and the turn rate that hold from now on."""
        self._totals.add(now, velocity, turn)

    def restart(self) -> None:
        """Begin a new stretch at the last pose, and forgive the commands that it has ignored."""
        if self._last is not None:
            self._stretch_start = self._last._replace(sent=self._totals.before_newest)

    def observe(self, now: float, measured_at: float, pose: Pose) -> Finding:
        """Judge a pose that differs from the last one."""
        last = self._last
        sample = self._sample_of(pose, measured_at)
        self._last = sample
        if last is None or self._stretch_start is None:
            finding: Finding | None = Finding.OPEN
        else:
            finding = self._judge(now, self._stretch_start, last, sample)
        if finding is None:  # The stretch is still too short to judge, and goes on.
            return Finding.OPEN
        self._stretch_start = sample
        return finding

    def repeat(self, measured_at: float) -> Finding:
        """Judge a pose that is exactly the last one again.

        A live pose of a moving robot never repeats exactly. So no noise is allowed for in the
        position, and far fewer commands show the pose to be frozen than a stretch needs.
        """
        assert self._stretch_start is not None and self._last is not None
        # Commands count from when the pose first came, or from a later `restart`.
        counted_from = max(
            self._last.sent,
            self._stretch_start.sent,
            key=lambda totals: totals.distance + totals.total_turn,
        )
        due_at = measured_at - self._robot.latency
        due = self._totals.at(due_at).since(counted_from)
        overdue = self._totals.at(due_at - _GRACE).since(counted_from)
        # The unsigned sums are negative while `counted_from` lies after the time that is due.
        is_frozen = (
            (due.distance > 0 and abs(due.displacement) > _IGNORABLE_AT_ONCE)
            or (overdue.distance > 0 and abs(overdue.displacement) > _IGNORABLE_AFTER_GRACE)
            or (overdue.total_turn > 0 and abs(overdue.net_turn) > self.heading_tolerance)
        )
        return Finding.STILL if is_frozen else Finding.OPEN

    def last_anchor(self) -> Anchor:
        """Return an anchor at the last pose."""
        assert self._last is not None
        return self._anchor_of(self._last)

    def anchor_at(self, time: float, pose: Pose) -> Anchor:
        """Return an anchor for a pose that was measured at a recent time."""
        shown = self._totals.at(time - self._robot.latency - min(_GRACE, self._hold / 2))
        return Anchor(complex(pose[0], pose[1]), pose[2], shown, self._totals.at(time))

    def misfit(self, anchor: Anchor, now: float) -> float:
        """Return how far the last pose is from where an anchor and the commands since then lead.

        The result is in units of the tolerance, of position or of heading, whichever is worse. So
        a pose with a misfit of at most 1 may be the anchor's own continuation.
        """
        assert self._last is not None
        commanded = self._totals.at(now).since(anchor.sent)
        # The anchor may have lagged behind by any share of these, so the best share is taken.
        pending = anchor.sent.since(anchor.shown)

        offset = self._last.position - anchor.position - commanded.displacement
        if pending.displacement:
            share = min(max((offset / pending.displacement).real, 0.0), 1.0)
            offset -= share * pending.displacement

        turn = self._last.heading - anchor.heading - commanded.net_turn
        half_pending = pending.net_turn / 2
        angle = abs(math.remainder(turn - half_pending, math.tau)) - abs(half_pending)
        return max(abs(offset) / self.position_tolerance, angle / self.heading_tolerance)

    def _sample_of(self, pose: Pose, measured_at: float) -> Sample:
        heading = pose[2]
        if self._last is not None:
            heading = self._last.heading + math.remainder(heading - self._last.heading, math.tau)
        shown = self._totals.at(self._settled_before(measured_at))
        sent = self._totals.at(measured_at)
        return Sample(measured_at, complex(pose[0], pose[1]), heading, shown, sent)

    def _settled_before(self, measured_at: float) -> float:
        """Return the time before which commands have had their whole effect on a pose."""
        return measured_at - _LATENCIES_TO_SETTLE * self._robot.latency - _GRACE

    def _anchor_of(self, sample: Sample) -> Anchor:
        pose = (sample.position.real, sample.position.imag, sample.heading)
        return self.anchor_at(sample.measured_at, pose)._replace(sent=sample.sent)

    def _judge(self, now: float, start: Sample, last: Sample, new: Sample) -> Finding | None:
        """Return the finding that ends the stretch from `start`, or `None` if the stretch goes on.

        The comparison with the `last` pose catches a jump. That with the `start` catches a robot
        that is pushed so slowly that no single step exceeds the noise.
        """
        totals = self._totals.at(now)
        if self._is_too_fast(now, last, new) or self._is_too_far(totals, last, new):
            return self._note_jump(last, new)
        if self._is_too_far(totals, start, new):
            return self._note_jump(start, new)
        gap = new.measured_at - last.measured_at
        if gap >= _LONG_GAP and new.sent.since(last.sent).total_turn >= _MOST_TURN_IN_GAP:
            return Finding.OPEN
        return self._follows(totals, start, new)

    def _note_jump(self, old: Sample, new: Sample) -> Finding:
        angle = abs(math.remainder(new.heading - old.heading, math.tau))
        self.jump_size = (abs(new.position - old.position), angle)
        self.jump_origin = self._anchor_of(old)
        return Finding.MOVED

    def _is_too_fast(self, now: float, last: Sample, new: Sample) -> bool:
        """Whether the pose has changed faster in one step than any recent command could make it.

        `_is_too_far` allows all the commands that may still be acting, which take a second or so
        to drive. This test allows only one step's worth, and so notices much smaller jumps.
        """
        if not self._differ_by_more_than(last, new, 0.0, 0.0):
            return False
        commands = self._totals.commands_since(self._settled_before(last.measured_at))
        if commands is None:  # The pose was unchanged for so long that they are forgotten.
            return False
        # Only a command that leads roughly the way that the pose went can explain the step.
        step = new.position - last.position
        leeway = self.heading_tolerance + self._totals.at(now).since(last.shown).total_turn
        speed_along = max(_speed_along(step, command.velocity, leeway) for command in commands)
        top_speed = max(abs(command.velocity) for command in commands)
        top_turn_rate = max(abs(command.turn_rate) for command in commands)
        seconds = now - last.measured_at + self._hold * _TIMING_JITTER
        angle = top_turn_rate * seconds + top_speed * seconds * _VEER
        return self._differ_by_more_than(last, new, speed_along * seconds, angle)

    def _is_too_far(self, totals: Totals, old: Sample, new: Sample) -> bool:
        """Whether the pose has changed by more than all commands that may act after `old`."""
        distance = totals.distance - old.shown.distance
        angle = totals.total_turn - old.shown.total_turn + distance * _VEER
        return self._differ_by_more_than(old, new, distance, angle)

    def _differ_by_more_than(self, old: Sample, new: Sample, distance: float, angle: float) -> bool:
        """Whether two poses differ by more than noise, and commands of this size, can explain."""
        return not (
            abs(new.position - old.position) <= self.position_tolerance + _MOST_RESPONSE * distance
            and abs(new.heading - old.heading) <= self.heading_tolerance + _MOST_RESPONSE * angle
        )

    def _follows(self, totals: Totals, start: Sample, new: Sample) -> Finding | None:
        """Judge whether a stretch followed its commands, or return `None` if it is too short."""
        # The poses must show the commands that are `due`, and may show all that are `possible`.
        due = self._totals.at(new.measured_at - self._robot.latency - _GRACE).since(start.sent)
        drove_enough = due.distance > 2 * self.position_tolerance + SLACK
        turned_enough = due.total_turn >= 2 * self.heading_tolerance + TURN_SLACK
        if not (drove_enough or turned_enough):
            return None
        possible = totals.since(start.shown)
        if self._turned_too_little(new.heading - start.heading, due, possible):
            return Finding.STILL
        if not drove_enough or not possible.displacement:
            return Finding.OPEN
        return self._judge_displacement(new.position - start.position, due, possible)

    def _turned_too_little(self, turned: float, due: Totals, possible: Totals) -> bool:
        """Whether the heading, which has `turned` so far, lags far behind the turn that is due."""
        sign = math.copysign(1.0, due.net_turn)
        # Commands that turn the other way, and the veer of the wheels, may have undone some of it.
        turned_back = possible.total_turn - sign * possible.net_turn
        at_best = sign * turned + self.heading_tolerance + turned_back + possible.distance * _VEER
        return at_best < _LEAST_RESPONSE * abs(due.net_turn)

    def _judge_displacement(self, moved: complex, due: Totals, possible: Totals) -> Finding:
        """Judge how the position has `moved`, along and across the chord of the commanded path.

        A robot that drives a curve, or turns back, ends nearer to its start than it has driven.
        The `detour`, by which the path is longer than its chord, allows for that.
        """
        tolerance = self.position_tolerance
        chord = abs(possible.displacement)
        detour = max(possible.distance - chord, 0.0)
        into_chord_frame = possible.displacement.conjugate() / chord
        moved_in_chord_frame = moved * into_chord_frame
        along = moved_in_chord_frame.real
        across = abs(moved_in_chord_frame.imag)

        # A path lies within the ellipse whose foci are its ends, and whose major axis is its
        # length. An error of heading turns all of it further aside.
        ellipse_width = math.sqrt(detour * (possible.distance + chord))
        heading_doubt = self._robot.heading_error + TURN_SLACK + possible.total_turn
        turned_aside = possible.distance * math.sin(min(heading_doubt, _WIDEST_ANGLE))
        if along < -tolerance - detour or across > tolerance + ellipse_width + turned_aside:
            return Finding.ASTRAY

        due_along = (due.displacement * into_chord_frame).real
        due_along *= math.cos(min(possible.total_turn, _WIDEST_ANGLE))
        if along + tolerance + detour < _LEAST_RESPONSE * due_along:
            return Finding.STILL
        return Finding.SOUND if along > tolerance else Finding.OPEN


def _speed_along(direction: complex, velocity: complex, leeway: float) -> float:
    """Return the most speed that a velocity has along a direction, if turned by up to `leeway`."""
    angle = abs(cmath.phase(velocity * direction.conjugate())) - leeway
    return abs(velocity) * math.cos(min(max(angle, 0.0), math.pi / 2))


def smallest_noticed_jump(robot: Robot, period: float, hold: float) -> tuple[float, float]:
    """Return the distance and the angle above which a jump is always noticed, even at top speed.

    A smaller one may be hidden by the noise of two poses, or by what the robot drives in a step.

    Args:
        robot: The robot, with its error bounds.
        period: Seconds between control steps.
        hold: The command timeout.
    """
    hold = max(hold, period)
    check = MotionCheck(robot, hold)
    # `_is_too_fast` allows the first term, and the robot's own motion may cancel one more step.
    seconds = _MOST_RESPONSE * (period + hold * _TIMING_JITTER) + period
    turn_rate = robot.max_turn_rate + robot.max_speed * _VEER
    distance = check.position_tolerance + 2 * robot.pose_error + robot.max_speed * seconds
    angle = check.heading_tolerance + 2 * robot.heading_error + turn_rate * seconds
    return distance, angle
