"""The safety filter: from a wished velocity to a command that is safe even if it is the last.

`SafetyFilter._is_safe` is the one test that a command must pass. A wish that fails it is replaced
by the first fallback that passes, or else by a full stop. The stop needs no test: the last command
that passed already included braking to rest, and no promise since then has cut that path.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from coverage_control.arrays import Floats, Mask
from coverage_control.safety.bearing_away import bear_away
from coverage_control.safety.bounds import Bounds
from coverage_control.safety.command_log import Unseen
from coverage_control.safety.drives import Drives, Motion
from coverage_control.safety.path import Poses, predict_path
from coverage_control.safety.walls import WallBounds
from coverage_control.safety.wish import Wish, checked_wish
from coverage_control.scenario.model import Robot, Scenario

_MOST_SWEEP = 1.6
"""Radians by which one held command may turn a robot. With more, few commands would pass."""

_SPEED_SHARES = (1.0, 0.75, 0.5, 0.25, 0.1)
"""The shares of the wished speed that are tried in turn."""

_ROUNDING = 1e-12
"""Metres by which a path may seem to pass a bound that it only touches."""


class Filtered(NamedTuple):
    """The filter's answer for each robot.

    Attributes:
        twists: The commands, as rows of (vx, vy, omega) in the robots' own frames.
        is_changed: Whether the wish was unsafe, and was replaced.
        is_blocked: Whether the robot wished to drive, and may not at any speed.
    """

    twists: Floats
    is_changed: Mask
    is_blocked: Mask


class SafetyFilter:
    """Stands between a planner and the bases of one or more robots.

    Call `apply` or `stop` once in each control period, and send what it returns.

    Args:
        hold: Seconds for which a base keeps a command if no other follows.
    """

    def __init__(self, robots: Sequence[Robot], scenario: Scenario, hold: float) -> None:
        self.drives = Drives(robots, 1 / scenario.control.rate, hold)
        self._workspace = scenario.workspace
        self._guarded = scenario.control.guarded
        self.set_errors(robots)

    def set_errors(self, robots: Sequence[Robot]) -> None:
        """Go by the error bounds that these same robots have now. On odometry alone they grow."""
        self._robots = robots
        self._walls = WallBounds(self._workspace, robots)

    def apply(
        self, wish: Wish | None, poses: Poses, bounds: Sequence[Bounds], probe: float = 0.0
    ) -> Filtered:
        """Return the commands nearest to a wish that keep off the walls and within some bounds.

        Args:
            wish: What the planner asks for. It may be anything at all.
            poses: Where the robots believe that they are.
            bounds: The bounds from teammates and lidars. The filter adds those of the walls.
            probe: A turn rate for a robot that is blocked and has no turn of its own to make.
        """
        wish = self._within_limits(checked_wish(wish, len(self._robots)))
        command = Motion(wish.velocity, wish.turn)
        is_changed = np.zeros(len(self._robots), bool)
        # A scenario may switch the guards off, to show what they prevent.
        if self._guarded:
            all_bounds = Bounds.joined([*bounds, self._walls.about(poses.position)])
            is_changed = ~self._is_safe(command, poses, all_bounds)
            if is_changed.any():
                command = self._first_safe_fallback(wish, is_changed, poses, all_bounds, probe)
        is_blocked = is_changed & (wish.velocity != 0) & (command.velocity == 0)
        return Filtered(self.drives.send(command), is_changed, is_blocked)

    def stop(self, unseen: Unseen, probe: float = 0.0) -> Floats:
        """Return a full stop. A robot that is at rest already turns on the spot at rate `probe`."""
        turn = probe * self._is_at_rest(unseen)
        return self.drives.send(Motion(self.drives.full_stop.velocity, turn))

    def _is_safe(self, command: Motion, poses: Poses, bounds: Bounds) -> Mask:
        """Return which robots stay behind all of their bounds if this command is their last.

        A disk that is at rest and only turns covers no new ground, so that is safe anywhere.
        """
        is_broken = ~(self._excess(command, poses, bounds) <= 0)  # NaN counts as broken.
        breaks_none = np.bincount(bounds.owner[is_broken], minlength=len(self._robots)) == 0
        return breaks_none | ((command.velocity == 0) & self._is_at_rest(poses.unseen))

    def _excess(self, command: Motion, poses: Poses, bounds: Bounds) -> Floats:
        """Return how many metres past each bound its robot's path could get.

        Noise may have put a disk past a bound already, with the true body still behind it. The
        distance left then counts as zero, so the robot may only move in ways that lead no further.
        """
        path = predict_path(self.drives, command, poses)
        reach = path.reach(bounds.owner, bounds.normal, bounds.spread)
        return reach - np.maximum(bounds.distance, 0.0) - _ROUNDING

    def _is_at_rest(self, unseen: Unseen) -> Mask:
        """Return which bases have had the time to stop since they were last told to move."""
        return (self.drives.motion.velocity == 0) & (not unseen.is_rolling)

    def _within_limits(self, wish: Wish) -> Wish:
        """Return a wish that the bases can follow, and that does not open the fan too wide."""
        drives = self.drives
        max_turn_rate = drives.max_turn_rate
        if self._guarded:
            braking = np.abs(drives.motion.velocity) * drives.inverse_deceleration
            longest_turn = drives.hold + drives.period + braking
            max_turn_rate = np.minimum(max_turn_rate, _MOST_SWEEP / longest_turn)
        velocity, turn = drives.within_limits(Motion(wish.velocity, wish.turn), max_turn_rate)
        spot_turn = np.minimum(np.maximum(wish.spot_turn, -max_turn_rate), max_turn_rate)
        return Wish(velocity, turn, spot_turn)

    def _first_safe_fallback(
        self, wish: Wish, is_unsafe: Mask, poses: Poses, bounds: Bounds, probe: float
    ) -> Motion:
        """Return the wish, with the first safe fallback for each robot for which it is unsafe."""
        command = Motion(wish.velocity, wish.turn)
        for fallback in self._fallbacks(wish, poses, bounds, probe):
            command = command.where(is_unsafe, fallback)
            is_unsafe = ~self._is_safe(command, poses, bounds)
            if not is_unsafe.any():
                return command
        return command.where(is_unsafe, self.drives.full_stop)

    def _fallbacks(
        self, wish: Wish, poses: Poses, bounds: Bounds, probe: float
    ) -> Iterator[Motion]:
        """Yield commands to try, the best first: bear away, slow down, and turn on the spot."""
        excess = self._excess(Motion(wish.velocity, wish.turn), poses, bounds)
        wish = bear_away(self._robots, self.drives.period, wish, poses.heading, bounds, excess)
        for share in _SPEED_SHARES:
            yield Motion(share * wish.velocity, wish.turn)
        spot_turn = np.where(self.drives.holonomic, 0.0, wish.spot_turn)
        spot_turn = np.where(spot_turn == 0, probe * self._is_at_rest(poses.unseen), spot_turn)
        yield Motion(self.drives.full_stop.velocity, spot_turn)
