"""One spelling of elementwise arithmetic for a team, as arrays, and for one robot, as numbers.

NumPy takes a microsecond a call however short the array, and Python a twentieth of that. Code
written on `Lanes` must not negate a mask with `~`, which means something else for a `bool`.
"""

import cmath
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from coverage_control.arrays import all_set

Lane = Any
"""One value for each robot: an array, or a plain number if there is one robot."""


class Lanes(NamedTuple):
    """`take` turns an array by robot into a `Lane`, and `give` back.

    `rows` puts some lanes side by side. The rest is NumPy's.
    """

    take: Callable[..., Lane]
    give: Callable[..., Any]
    where: Callable[..., Lane]
    maximum: Callable[..., Lane]
    minimum: Callable[..., Lane]
    copysign: Callable[..., Lane]
    trunc: Callable[..., Lane]
    exp: Callable[..., Lane]
    all: Callable[..., bool]
    rows: Callable[..., Any]


ARRAYS = Lanes(
    take=np.asarray,
    give=np.asarray,
    where=np.where,
    maximum=np.maximum,
    minimum=np.minimum,
    copysign=np.copysign,
    trunc=np.trunc,
    exp=np.exp,
    all=all_set,
    rows=lambda *columns: np.array(columns).T,
)

NUMBERS = Lanes(
    take=np.ndarray.item,
    give=lambda value: np.array([value]),
    where=lambda mask, yes, no: yes if mask else no,
    maximum=lambda a, b: b if b > a else a,
    minimum=lambda a, b: b if b < a else a,
    copysign=math.copysign,
    trunc=lambda value: math.modf(value)[1],
    exp=cmath.exp,
    all=bool,
    rows=lambda *row: np.array([row]),
)
