"""Checks what a user's law has returned, and puts it into the planner's terms."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from coverage_control.planning.laws.seen import SeenByRobot, flags_of
from coverage_control.planning.pacing import lead_of
from coverage_control.planning.partition.stances import MAX_WEIGHT, NO_STANCE, Stance, encode_say
from coverage_control.plugins.law import Goal
from coverage_control.scenario.model import Control

_FARTHEST_GOAL = 1e6
"""Metres. A farther goal is pulled in to this, so that its square is finite. No floor is wider."""

_FASTEST = 1e3
"""Metres a second to which a velocity is limited, if the robot has no top speed."""

_CREEPING = 0.01
"""Metres a second under which a velocity lets a robot count as settled: 2 cm in the 2 s of rest."""


class Answer(NamedTuple):
    """One robot's entries of `Goals`, which describes the fields, and its `stance`."""

    point: complex
    straight: bool = True
    shared: bool = False
    busy: bool = False
    direct: bool = False
    heading: float = math.nan
    stance: Stance = NO_STANCE


def answer_of(returned: Any, seen: SeenByRobot, control: Control, last_say: bytes) -> Answer:
    """Return the answer for a point or a `Goal`, or raise `TypeError` or `ValueError`."""
    if not isinstance(returned, Goal):
        returned = Goal(_checked_pair(returned, "goal must return"))
    heading = _checked_number(returned.heading, "heading")
    motion = _motion(returned, seen, control)
    return motion._replace(
        busy=_checked_flag(returned.busy, "busy") or motion.busy,
        heading=math.nan if heading is None else math.remainder(heading, math.tau),
        stance=_stance(returned, last_say),
    )


def _motion(goal: Goal, seen: SeenByRobot, control: Control) -> Answer:
    """Return where a goal leads. A velocity becomes the point that the robot is steered at."""
    here = complex(seen.pose.x, seen.pose.y)
    if goal.point is not None and goal.velocity is not None:
        raise ValueError("a Goal takes a point or a velocity, but this one has both")
    if goal.point is not None:
        point = _checked_pair(goal.point, "goal must return a point")
        return Answer(_pulled_in(complex(*point), here), *flags_of(point, seen))
    if goal.velocity is None:
        return Answer(here)
    velocity = _pulled_in(complex(*_checked_pair(goal.velocity, "goal must return a velocity")), 0j)
    velocity /= max(abs(velocity) / min(seen.robot.max_speed, _FASTEST), 1.0)
    ahead = here + lead_of(velocity, seen.robot, control)
    return Answer(ahead, busy=abs(velocity) > _CREEPING, direct=True)


def _stance(goal: Goal, last_say: bytes) -> Stance:
    weight = _checked_number(goal.weight, "weight")
    if weight is not None and abs(weight) > MAX_WEIGHT:
        raise ValueError(f"a Goal's weight must be within ±{MAX_WEIGHT:g}, but it is {weight:g}")
    covering = _checked_flag(goal.covering, "covering")
    say = last_say if goal.say is None else encode_say(goal.say)
    return Stance(weight, covering, say)


def _checked_flag(value: Any, field: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"a Goal's {field} must be True or False, but it is {value!r}")
    return bool(value)


def _finite(value: Any) -> float | None:
    """Return a number of Python's or NumPy's as a float, or `None` if it is no finite number."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    return float(value) if isinstance(value, Real) and math.isfinite(value) else None


def _checked_number(value: Any, field: str) -> float | None:
    number = _finite(value)
    if number is None and value is not None:
        raise ValueError(f"a Goal's {field} must be a finite number, but it is {value!r}")
    return number


def _checked_pair(value: Any, demand: str) -> tuple[float, float]:
    pair = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(pair, tuple | list) and len(pair) == 2:
        x, y = map(_finite, pair)
        if x is not None and y is not None:
            return x, y
    raise ValueError(f"{demand} (x, y), both finite, but it returned {value!r}")


def _pulled_in(goal: complex, here: complex) -> complex:
    """Return a goal in the same direction from `here`, at most `_FARTHEST_GOAL` along each axis."""
    offset = goal - here
    excess = max(abs(offset.real), abs(offset.imag)) / _FARTHEST_GOAL
    return goal if excess <= 1 else here + offset / excess
