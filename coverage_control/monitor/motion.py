"""Holds one robot's poses against what it has been told to do."""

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

_GAP = 0.5
"""Seconds without a new pose, after which turns can no longer be counted."""

_KEPT = 512


class Finding(Enum):
    """How some poses compare with the commands of their time."""

    OPEN = auto()  # too early to say
    SOUND = auto()  # a stretch of driving went as commanded
    MOVED = auto()  # further than any command took it
    STILL = auto()  # far less than commanded
    ASTRAY = auto()  # off to one side of the commands
    BACKWARD = auto()  # against the commands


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


class MotionCheck:
    """Compares each pose with the last one, and with one from the start of a stretch of driving.

    `moved` is how far the pose was from where it could be, at the last `Finding.MOVED`.
    """

    def __init__(self, robot: Robot, hold: float) -> None:
        self.moved = (0.0, 0.0)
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
        velocities, turns = zip(*self._rates[max(bisect_right(self._times, since) - 1, 0) :])
        seconds = now - last.measured + self._hold / 5  # Poses come unevenly.
        length, turning = max(map(abs, velocities)) * seconds, max(map(abs, turns)) * seconds
        return self._exceeds(distance, angle, length, turning) or self._strays(totals, last, new)

    def _strays(self, totals: Totals, old: Sample, new: Sample) -> bool:
        """Whether a pose has changed by more than all commands since an older one."""
        return self._exceeds(
            abs(new.position - old.position),
            abs(new.heading - old.heading),
            totals.length - old.shown.length,
            totals.turning - old.shown.turning,
        )

    def _exceeds(self, distance: float, angle: float, length: float, turning: float) -> bool:
        # Wheels of unequal size turn a base as it drives: a radian in four metres at most.
        turning += length / 4
        if distance > self.reach + _MOST * length or angle > self.swing + _MOST * turning:
            self.moved = distance, abs(math.remainder(angle, math.tau))
            return True
        return False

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
        turned = math.copysign(1.0, turn) * (new.heading - start.heading)
        wavering = turning - abs(totals.turn - start.shown.turn)
        if turned + self.swing + wavering + length / 4 < _LEAST * abs(turn):
            return Finding.STILL
        if not drove or not chord:
            return Finding.OPEN
        axis = chord.conjugate() / abs(chord)
        went = (new.position - start.position) * axis
        # No part of a path lies further off its chord than an ellipse of its length allows.
        aside = math.sqrt(crooked * (length + abs(chord)))
        aside += length * math.sin(min(self._robot.heading_error + TURN_SLACK + turning, 1.5))
        if went.real < -self.reach - crooked:
            return Finding.BACKWARD
        if abs(went.imag) > self.reach + aside:
            return Finding.ASTRAY
        owed = (way * axis).real * math.cos(min(turning, 1.5))
        if went.real + self.reach + crooked < _LEAST * owed:
            return Finding.STILL
        return Finding.SOUND if went.real > self.reach else Finding.OPEN
