"""The `patrolling` law: one control step, and the slow job that shares the floor and plans."""

import math
from typing import Any

import numpy as np

from coverage_control.planning.laws.patrolling.claims import Access, Claims
from coverage_control.planning.laws.patrolling.follower import Follower
from coverage_control.planning.laws.patrolling.loop import Loop, speed_of
from coverage_control.planning.laws.patrolling.planner import PathPlanner
from coverage_control.planning.laws.patrolling.revisits import MOST_VISITS
from coverage_control.planning.laws.patrolling.roster import Entry, Roster, key_of
from coverage_control.planning.laws.patrolling.share import Share
from coverage_control.planning.laws.patrolling.work import PAUSE, Array, Work, Worker
from coverage_control.plugins.law import Goal, Law, Seen

_TALK_INTERVAL = 0.5
"""Seconds between two times that a robot reads what its neighbors say, and says something new."""

_ROUND_INTERVAL = 1.0
"""Seconds between two rounds of sharing: enough for the neighbors to have heard of the last one."""

_LOOK_INTERVAL = 5.0
"""Seconds between two looks at the density and the obstacles, which may change at every step."""

_STEADY_ROUNDS = 2
"""Rounds in which a share must have stayed nearly the same for a loop to be planned."""

_STEADY_CHANGE = 0.02
"""The part of a share that may change in such a round."""

_PLAN_INTERVALS = (5.0, 25.0)
"""Seconds between two plans at least, and at most while a changing share outdates the loop."""

_CUT_OFF_PATIENCE = 20.0
"""Seconds for which a robot keeps a home that it cannot get to, as when a person is in a door."""

_LONG_ABSENCE = 5.0
"""Seconds without a share after which a robot joins its loop anew. In a crowd it may briefly have
none."""

_RANGE_MARGIN = 0.4
"""Spacings of the floor's points by which loops are planned for a shorter range than the true one,
since a point stands for the floor round it."""

_LEAST_REACH = 2.5
"""Spacings that a sensor is taken to reach, if the floor is too large to sample finely enough."""


class Patrolling(Law):
    """Drive a loop from which the share is seen, and adapt the shares until loops take alike."""

    uses_floor = True

    def __init__(self) -> None:
        self._patrol: Patrol | None = None

    def goal(self, seen: Seen) -> Goal:
        """Return the next waypoint, and now and then something new to say."""
        if self._patrol is None:
            self._patrol = Patrol(seen)
        return self._patrol.step(seen)


class Patrol:
    """The state of one robot, from its first control step on."""

    def __init__(self, seen: Seen) -> None:
        robot = seen.robot
        if robot.sensor_range is None:
            raise ValueError(
                f"{robot.name} has no sensor_range, and the law patrolling plans its loop by what "
                "it can see. Add one, such as sensor_range: 3.5."
            )
        floor = seen.floor
        size = math.hypot(*np.ptp(floor.points, axis=0))
        reach = min(robot.sensor_range, 2 * size) - _RANGE_MARGIN * floor.spacing
        reach = round(max(reach, _LEAST_REACH * floor.spacing), 2)
        entry = Entry(
            key=key_of(robot.name),
            x=round(seen.pose.x, 2),
            y=round(seen.pose.y, 2),
            weight=0.0,
            load=0,
            is_planned=0,
            clearance=round(robot.body_radius + robot.margins[0], 6),
            reach=reach,
        )
        self._seen = seen
        self._claims = Claims(floor)
        self._roster = Roster(entry.key)
        # A loop that sweeps a strip of one range, and not of two, is a fair guess among walls.
        self.share = Share(floor, self._claims, entry, pace=1 / (speed_of(robot) * reach))
        self.follower = Follower(speed_of(robot), robot.pose_error)
        self._planner = PathPlanner(floor, reach)
        self._worker = Worker(self._work())
        self._density: Array = np.ones(len(floor.points))
        self._steady_rounds = 0
        self._is_up_to_date = False
        self._is_away = False
        self._goal = complex(entry.x, entry.y)
        # When each of these last happened:
        self._talked_at = -math.inf
        self._looked_at = -math.inf
        self._planned_at = seen.time
        self._had_share_at = seen.time
        self._had_way_home_at = seen.time

    def step(self, seen: Seen) -> Goal:
        """Run one control step."""
        self._seen = seen
        say = self._talk(seen) if seen.time - self._talked_at > _TALK_INTERVAL - 1e-6 else None
        if not self._is_away:
            self._worker.advance(seen.period)
            home = complex(self.share.entry.x, self.share.entry.y)
            self._goal = self.follower.goal(self._here, seen.time) if self.follower.loop else home
        # The package's own cells only decide who hears whom. Equal weights give each robot one.
        point = (self._goal.real, self._goal.imag)
        return Goal(point, weight=0.0, say=say, busy=not self._sees_all_from_here)

    @property
    def _sees_all_from_here(self) -> bool:
        """Whether the share is final, and the robot has got to one place that sees all of it."""
        loop = self.follower.loop
        if loop is None or loop.length > 0 or not self._is_up_to_date:
            return False
        return abs(loop.waypoints.item(0) - self._here) <= loop.handovers.item(0)

    @property
    def _here(self) -> complex:
        return complex(self._seen.pose.x, self._seen.pose.y)

    def _talk(self, seen: Seen) -> dict[str, Any]:
        """Hear the neighbors, notice if the robot has been taken off duty, and return its `say`."""
        self._talked_at = seen.time
        self._roster.hear(seen.neighbors, seen.time)
        self._is_away = not (seen.mass > 0 or seen.cell)
        was_long_away = seen.time - self._had_share_at > _LONG_ABSENCE
        if not self._is_away:
            if was_long_away:
                self.follower.rejoin(self._here, seen.time)
            self._had_share_at = seen.time
        # Silence makes the teammates take the robot's floor. They may not know what shuts it in.
        entry = None if was_long_away or self.share.is_cut_off else self.share.entry
        return self._roster.say(entry, seen.pose[:2], seen.time)

    def _work(self) -> Work[None]:
        """Share out the floor and plan, round after round."""
        while True:
            began = self._seen.time
            while self._seen.time - began < _ROUND_INTERVAL - 1e-6:
                yield PAUSE
            if self._seen.time - self._looked_at >= _LOOK_INTERVAL:
                yield from self._look()
            access = yield from self._claims.access(self.share.entry.clearance)
            if self._has_way_home(access):
                yield from self._update_share()
                yield from self._update_loop(access)

    def _look(self) -> Work[None]:
        """Take in the obstacles, and the density relative to its mean over the floor."""
        seen = self._seen
        self._looked_at = seen.time
        self._claims.obstacles = seen.obstacles
        density = seen.density(*seen.floor.points.T)
        mean = np.average(density, weights=seen.floor.areas)
        relative = density / mean if mean > 0 else np.ones(len(density))
        # Floor that hardly matters is still watched, if less often than the average.
        self._density = np.maximum(relative, 1 / MOST_VISITS)
        yield len(density) / 10_000

    def _has_way_home(self, access: Access) -> bool:
        """Return whether the robot can get to its home. In time it gives up one that it cannot."""
        here = access.open_place(*self._seen.pose[:2])
        home = access.open_place(self.share.entry.x, self.share.entry.y)
        if access.parts[here] != access.parts[home]:
            if self._seen.time - self._had_way_home_at < _CUT_OFF_PATIENCE:
                return False
            self.share.move_home(access.places[here])
        self._had_way_home_at = self._seen.time
        return True

    def _update_share(self) -> Work[None]:
        areas = self._seen.floor.areas
        before = self.share.is_own
        yield from self.share.update(self._roster.teammates, areas * np.sqrt(self._density))
        change = areas[self.share.is_own != before].sum()
        is_steady = change <= _STEADY_CHANGE * areas[before].sum()
        self._steady_rounds = self._steady_rounds + 1 if is_steady else 0

    def _update_loop(self, access: Access) -> Work[None]:
        """Plan a loop if one is due."""
        is_own = self.share.is_own
        is_outdated = self._planner.is_outdated(access, is_own, self._density)
        is_steady = self._steady_rounds >= _STEADY_ROUNDS
        self._is_up_to_date = is_steady and self.share.is_content and not is_outdated
        shortest, longest = _PLAN_INTERVALS
        wait = longest if not is_steady else shortest if self.follower.loop else 0.0
        is_wanted = is_outdated or self._planner.can_improve
        if not is_wanted or self._seen.time - self._planned_at < wait:
            return
        home = access.open_place(self.share.entry.x, self.share.entry.y)
        plan = yield from self._planner.plan(access, home, is_own, self._density)
        loop = Loop(plan.positions, self._seen.robot)
        self.follower.take(loop, self._here, self._seen.time)
        work = self._seen.floor.areas[is_own] @ np.sqrt(self._density[is_own])
        self.share.note_loop(loop.duration * math.sqrt(plan.base_density), float(work))
        self._planned_at = self._seen.time
        yield 5.0
