"""Getting clear of a robot that will not answer, with no hyperplane agreed with it."""

import math
from collections.abc import Iterator

from coverage_control.safety.reservations.box import MM
from coverage_control.safety.reservations.wire import Record, Sizes


def skirting_rooms(position: complex, sizes: Sizes, other: Record) -> list[tuple[complex, float]]:
    """Return normals, and how far a robot may go along each, that keep it off another's box.

    From too near the box it may only go where it gets no nearer to any place that the other could
    be in. That leaves out the places where the two would be touching already.
    """
    offset = other.box.nearest(position) - position
    room = abs(offset) - sizes.keep - other.sizes.keep
    if room >= 0:
        return [(offset / abs(offset), room)]
    return [(place / abs(place), 0.0) for place in _extreme_places(position, sizes, other)]


def _extreme_places(position: complex, sizes: Sizes, other: Record) -> Iterator[complex]:
    """Yield the corners of where the other may truly be, about where this robot truly is."""
    touch = max(sizes.body + other.sizes.body, MM)
    error = sizes.keep + other.sizes.keep - touch
    west, south, east, north = (side * MM for side in other.box)
    xs = (west - error - position.real, east + error - position.real)
    ys = (south - error - position.imag, north + error - position.imag)
    yield from (complex(x, y) for x in xs for y in ys if math.hypot(x, y) >= touch)
    for sides, (low, high), across, along in ((xs, ys, 1, 1j), (ys, xs, 1j, 1)):
        for side in sides:
            if abs(side) < touch:
                half = math.sqrt(touch**2 - side**2)
                yield from (side * across + t * along for t in (-half, half) if low <= t <= high)
