"""The Hungarian method, in pieces. SciPy has it too, but would add 30 MB to every node."""

import numpy as np

from coverage_control.arrays import Floats, Indices
from coverage_control.laws.relocation.demand import Work

_EFFORT = 0.02
"""The effort of adding one column to a search tree."""


def assign(costs: Floats) -> Work[Indices]:
    """Return each row's column, for the least sum. Some assignment must have a finite one."""
    count = len(costs)
    row_of, prices, wages = np.full(count, -1), np.zeros(count), np.zeros(count)
    for first in range(count):
        slack, before = np.full(count, np.inf), np.full(count, -1)
        reached, row, column = np.zeros(count, bool), first, -1
        while row >= 0:
            reduced = costs[row] - wages[row] - prices
            closer = ~reached & (reduced < slack)
            slack[closer], before[closer] = reduced[closer], column
            column = int(np.where(reached, np.inf, slack).argmin())
            step = slack[column]
            wages[np.append(row_of[reached], first)] += step
            prices[reached] -= step
            slack[~reached] -= step
            reached[column], row = True, row_of[column]
            yield _EFFORT
        while column >= 0:
            row_of[column] = row_of[before[column]] if before[column] >= 0 else first
            column = before[column]
    return row_of.argsort()
