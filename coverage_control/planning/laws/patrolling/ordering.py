"""A short closed tour through some stops: nearest neighbor first, and then 2-opt and Or-opt."""

import numpy as np

from coverage_control.planning.laws.patrolling.work import Array, Work

_LEAST_GAIN = 1e-3
"""Metres that a change must save. That is above the rounding errors, so that the search ends."""

_LONGEST_RUN = 3
"""Consecutive stops that Or-opt moves together, as in Or's own method."""


def short_order(distances: Array) -> Work[Array]:
    """Return the stops in the order of a short tour, given a symmetric matrix of distances."""
    count = len(distances)
    effort = 0.1 + count / 5000
    order = np.zeros(count, int)
    is_visited = np.zeros(count, bool)
    for index in range(1, count):
        is_visited[order[index - 1]] = True
        order[index] = np.where(is_visited, np.inf, distances[order[index - 1]]).argmin()
        yield effort / 10
    # Changes are tried at the head of the tour, which turns by one stop each time that none helps.
    tries_in_vain = 0
    while count > _LONGEST_RUN and tries_in_vain < count:
        shorter = _shortened(order, distances)
        tries_in_vain = tries_in_vain + 1 if shorter is None else 0
        order = np.roll(order, -1) if shorter is None else shorter
        yield effort
    return order


def _shortened(order: Array, distances: Array) -> Array | None:
    """Return a shorter tour that differs just after the first stop, or `None` if none is found."""
    following = np.roll(order, -1)
    legs = distances[order, following]
    first = order[0]
    second = order[1]

    # 2-opt: drive the stops from the second to some later one in reverse.
    gains = (legs[0] + legs - distances[first, order] - distances[second, following])[2:]
    if gains.max() > _LEAST_GAIN:
        end = gains.argmax() + 3
        return np.concatenate([order[:1], order[1:end][::-1], order[end:]])

    # Or-opt: move a run of stops that begins with the second into a later leg, either way round.
    for end in range(2, min(_LONGEST_RUN + 2, len(order))):
        saved = legs[0] + legs[end - 1] - distances[first, order[end]]
        for run in (order[1:end], order[1:end][::-1]):
            added = (distances[run[0], order] + distances[run[-1], following] - legs)[end:]
            if saved - added.min() > _LEAST_GAIN:
                cut = added.argmin() + end + 1
                return np.concatenate([order[:1], order[end:cut], run, order[cut:]])
    return None
