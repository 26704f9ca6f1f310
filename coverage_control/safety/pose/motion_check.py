"""Holds one robot's poses against what it has been told to do."""

import cmath
import math
from bisect import bisect_right
from enum import Enum, auto
from typing import NamedTuple

from coverage_control.scenario.model import Pose, Robot

SLACK, TURN_SLACK = 0.03, 0.1
"""Metres and radians that are forgiven beyond the stated errors: a base slips and rocks."""

_GRACE = 0.3
"""Seconds beyond its stated latency that a base gets to show a command, before it is doubted."""

_BLIND, _FAINT = 0.1, 0.02
"""Metres of commands that an unchanged pose may ignore: with no grace, and with it."""

_LEAST, _MOST = 0.5, 1.25
"""The shares of a command between which a sound base follows it."""

_DEAD_SPEED, _DEAD_TURN = 0.02, 0.05
"""Commands under these, in m/s and rad/s, may not move a real base at all."""

_LAGS = 3.0
"""Latencies for which a command may go on moving a base. What is left then is within the slack."""

_VEER = 0.25
"""Radians in each metre by which wheels of unequal size may turn a base as it drives."""

_UNEVEN = 0.2
"""The share of a command's timeout by which two poses may lie further apart than their dates."""

_GAP = 0.5
"""Seconds without a new pose, after which turns can no longer be counted."""

_KEPT = 512


class Finding(Enum):
    """How some poses compare with the commands of their time."""

    OPEN = auto()  # too early to say
    SOUND = auto()  # a stretch of driving went as commanded
    MOVED = auto()  # further than any command took it
    STILL = auto()  # far less than commanded
    ASTRAY = auto()  # off to one side of the commands, or against them


class Totals(NamedTuple):
    """Sums of commands: their `length` and `turning`, whichever way.

    The rest leave out those too faint to count on: the `way` in the world, and the net `turn`.
    """

    way: complex = 0j
    length: float = 0.0
    turn: float = 0.0
    turning: float = 0.0


class Sample(NamedTuple):
    """A pose, with its heading unwound. It shows the commands `shown`, and none after `sent`."""

    measured: float
    position: complex
    heading: float
    shown: Totals
    sent: Totals


class Anchor(NamedTuple):
    """A pose that was believed. It showed the commands up to some time from `early` to `late`."""

    position: complex
    heading: float
    early: Totals
    late: Totals


class MotionCheck:
    """Compares each pose with the last one, and with one from the start of a stretch of driving.

    At a `Finding.MOVED`, `origin` is the earlier pose that the new one does not fit, and `moved` is
    the distance and the angle between the two.
    """

    def __init__(self, robot: Robot, hold: float) -> None:
        self.moved = (0.0, 0.0)
        self.origin = Anchor(0j, 0.0, Totals(), Totals())
        self.reach = 2 * robot.pose_error + SLACK
        self.swing = 2 * robot.heading_error + TURN_SLACK
        self._robot, self._hold = robot, hold
        self._times, self._totals = [-math.inf], [Totals()]
        self._rates: list[tuple[complex, float]] = [(0j, 0.0)]
        self._last: Sample | None = None
        self._start: Sample | None = None

    @property
    def driven(self) -> bool:
        """Whether the last pose may still show some command."""
        return self._last is not None and self._last.shown != self._last.sent

    def command(self, now: float, velocity: complex, turn: float) -> None:
        """Note the velocity, in the world, and the turn rate that hold from now on."""
        rates, last = (velocity, turn), self._last
        if any(rates) or any(self._rates[-1]):
            self._totals.append(last.sent if last and last.measured == now else self._at(now))
            self._times.append(now)
            self._rates.append(rates)
            if len(self._times) > 2 * _KEPT:
                for column in (self._times, self._totals, self._rates):
                    del column[:_KEPT]

    def restart(self) -> None:
        """Begin a new stretch at the last pose."""
        self._start = self._last and self._last._replace(sent=self._totals[-1])

    def anchor(self, sample: Sample | None = None) -> Anchor:
        """Return an anchor at a sample, by default the last."""
        sample = sample or self._last
        assert sample is not None
        pose = sample.position.real, sample.position.imag, sample.heading
        return self.anchor_at(sample.measured, pose)._replace(late=sample.sent)

    def anchor_at(self, time: float, pose: Pose) -> Anchor:
        """Return an anchor for a pose that was measured at a recent time."""
        early = self._at(time - self._robot.latency - min(_GRACE, self._hold / 2))
        return Anchor(complex(pose[0], pose[1]), pose[2], early, self._at(time))

    def misfit(self, anchor: Anchor, now: float) -> float:
        """Return how far the last pose is from where the commands since an anchor lead.

        The unit is what two sound poses of one place may differ by, in position or in heading.
        """
        assert self._last is not None
        totals = self._at(now)
        went = self._last.position - anchor.position - (totals.way - anchor.late.way)
        unshown = anchor.late.way - anchor.early.way
        share = min(max((went / unshown).real, 0.0), 1.0) if unshown else 0.0
        distance = abs(went - share * unshown)

        turned = self._last.heading - anchor.heading - (totals.turn - anchor.late.turn)
        half_unshown = (anchor.late.turn - anchor.early.turn) / 2
        angle = abs(math.remainder(turned - half_unshown, math.tau)) - abs(half_unshown)
        return max(distance / self.reach, angle / self.swing)

    def repeat(self, measured: float) -> Finding:
        """Judge a pose that is exactly the last one again."""
        assert self._start is not None and self._last is not None
        sent = max(self._last.sent, self._start.sent, key=lambda sums: sums.length + sums.turning)
        if sent is self._totals[-1] and not any(self._rates[-1]):
            return Finding.OPEN
        due = measured - self._robot.latency
        soon, late = self._at(due), self._at(due - _GRACE)
        ignored = abs(soon.way - sent.way) > _BLIND and soon.length > sent.length
        ignored |= abs(late.way - sent.way) > _FAINT and late.length > sent.length
        ignored |= abs(late.turn - sent.turn) > self.swing and late.turning > sent.turning
        return Finding.STILL if ignored else Finding.OPEN

    def observe(self, now: float, measured: float, pose: Pose) -> Finding:
        """Judge a new pose."""
        last, start, heading = self._last, self._start, pose[2]
        if last is not None:
            heading = last.heading + math.remainder(heading - last.heading, math.tau)
        shown = self._at(measured - _LAGS * self._robot.latency - _GRACE)
        sample = Sample(measured, complex(pose[0], pose[1]), heading, shown, self._at(measured))
        self._last = sample
        finding: Finding | None = Finding.OPEN
        if last is not None and start is not None:
            totals = sample.sent if now == measured else self._at(now)
            if self._leaps(now, totals, last, sample) or self._strays(totals, start, sample):
                finding = Finding.MOVED
            elif measured - last.measured < _GAP or sample.sent.turning - last.sent.turning < 1:
                finding = self._follows(totals, start, sample)
        if finding is not None:
            self._start = sample
        return finding or Finding.OPEN

    def _at(self, time: float) -> Totals:
        index = bisect_right(self._times, time) - 1
        index += index < 0
        velocity, turn = self._rates[index]
        if not (velocity or turn):
            return self._totals[index]
        way, length, turned, turning = self._totals[index]
        speed, spin, seconds = abs(velocity), abs(turn), time - self._times[index]
        seconds = self._hold if seconds > self._hold else seconds if seconds > 0 else 0.0
        return Totals(
            way + velocity * seconds if speed >= _DEAD_SPEED else way,
            length + speed * seconds,
            turned + turn * seconds if spin >= _DEAD_TURN else turned,
            turning + spin * seconds,
        )

    def _leaps(self, now: float, totals: Totals, last: Sample, new: Sample) -> bool:
        """Whether a pose has changed faster than any recent command could make it."""
        distance, angle = abs(new.position - last.position), abs(new.heading - last.heading)
        if distance <= self.reach and angle <= self.swing:
            return False
        since = last.measured - _LAGS * self._robot.latency - _GRACE
        if since < self._times[0]:  # The pose stood still for so long that those commands are gone.
            return self._strays(totals, last, new)
        velocities, turns = zip(*self._rates[bisect_right(self._times, since) - 1 :])
        # Only commands that lead roughly the way that the pose went can explain it.
        doubt = self.swing + totals.turning - last.shown.turning
        speed = max(_toward(new.position - last.position, each, doubt) for each in velocities)
        seconds = now - last.measured + self._hold * _UNEVEN
        turning = max(map(abs, turns)) * seconds + max(map(abs, velocities)) * seconds * _VEER
        return self._exceeds(last, new, speed * seconds, turning) or self._strays(totals, last, new)

    def _strays(self, totals: Totals, old: Sample, new: Sample) -> bool:
        """Whether a pose has changed by more than all commands since an older one."""
        length = totals.length - old.shown.length
        turning = totals.turning - old.shown.turning + length * _VEER
        return self._exceeds(old, new, length, turning)

    def _exceeds(self, old: Sample, new: Sample, length: float, turning: float) -> bool:
        """Whether two poses differ by more than so much driving and turning explain."""
        distance, angle = abs(new.position - old.position), abs(new.heading - old.heading)
        if distance <= self.reach + _MOST * length and angle <= self.swing + _MOST * turning:
            return False
        self.moved = distance, abs(math.remainder(angle, math.tau))
        self.origin = self.anchor(old)
        return True

    def _follows(self, totals: Totals, start: Sample, new: Sample) -> Finding | None:
        """Judge a stretch once enough commands are due in it, and return `None` until then."""
        latency, sent = self._robot.latency, start.sent
        due = self._at(new.measured - latency - _GRACE) if latency else new.shown
        way, turn = due.way - sent.way, due.turn - sent.turn
        drove = due.length - sent.length > 2 * self.reach + SLACK
        if not drove and due.turning - sent.turning < 2 * self.swing + TURN_SLACK:
            return None
        # Commands just before and after those may count too, and may go the other way.
        length, turning = totals.length - start.shown.length, totals.turning - start.shown.turning
        chord = totals.way - start.shown.way
        crooked = max(length - abs(chord), 0.0)
        sense = math.copysign(1.0, turn)
        turned = sense * (new.heading - start.heading)
        wavering = turning - sense * (totals.turn - start.shown.turn)
        if turned + self.swing + wavering + length * _VEER < _LEAST * abs(turn):
            return Finding.STILL
        if not drove or not chord:
            return Finding.OPEN
        axis = chord.conjugate() / abs(chord)
        went = (new.position - start.position) * axis
        # No part of a path lies further off its chord than an ellipse of its length allows.
        aside = math.sqrt(crooked * (length + abs(chord)))
        aside += length * math.sin(min(self._robot.heading_error + TURN_SLACK + turning, 1.5))
        if went.real < -self.reach - crooked or abs(went.imag) > self.reach + aside:
            return Finding.ASTRAY
        owed = (way * axis).real * math.cos(min(turning, 1.5))
        if went.real + self.reach + crooked < _LEAST * owed:
            return Finding.STILL
        return Finding.SOUND if went.real > self.reach else Finding.OPEN


def _toward(direction: complex, velocity: complex, doubt: float) -> float:
    """Return the most speed along a direction that a velocity has, if turned by up to `doubt`."""
    off = abs(cmath.phase(velocity * direction.conjugate())) - doubt
    return abs(velocity) * math.cos(min(max(off, 0.0), math.pi / 2))


def smallest_noticed_jump(robot: Robot, period: float, hold: float) -> tuple[float, float]:
    """Return the distance and the angle above which a jump is always noticed, even at full speed.

    A smaller one may be hidden by the noise of two poses, or by what the robot drives in a step.
    """
    check = MotionCheck(robot, max(hold, period))
    seconds = _MOST * (period + max(hold, period) * _UNEVEN) + period
    distance = check.reach + 2 * robot.pose_error + robot.max_speed * seconds
    turn_rate = robot.max_turn_rate + robot.max_speed * _VEER
    return distance, check.swing + 2 * robot.heading_error + turn_rate * seconds
