"""Events and functions as grids, so that every robot integrates the same φ exactly."""

import math

import numpy as np

from coverage_control.arrays import Floats, Points, to_points
from coverage_control.geometry.density.terms import Events, Function, Grid

Window = tuple[complex, complex]
"""The lower left and upper right corners of a rectangle."""

_FUNCTION_PIXELS = 1_000_000
_MOST_EVENT_PIXELS = 2_000_000
_PIXELS_PER_STD = 8
_PIXELS_ACROSS = 200
_TAIL = 5.0
"""How many standard deviations an event reaches."""


def window_of(points: Points) -> Window:
    """Return the bounding box of some points."""
    x, y = points.real, points.imag
    return complex(x.min(), y.min()), complex(x.max(), y.max())


def function_values(function: Function, points: Points) -> Floats:
    """Call a user's function on a flat array of points, and raise `ValueError` for a bad answer."""
    name = f"The density function {getattr(function, '__name__', type(function).__name__)}"
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(points.real.copy(), points.imag.copy()))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} failed on arrays x and y: {error}. Write it with NumPy's functions, or wrap "
            "it in numpy.vectorize."
        ) from error
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{name} must return real numbers, but returned {values.dtype} values.")
    if values.shape not in ((), points.shape):
        raise ValueError(
            f"{name} must return one value for each point, but returned the shape {values.shape} "
            f"for x and y of shape {points.shape}."
        )
    values = np.broadcast_to(values, points.shape).astype(float)
    if len(bad := np.flatnonzero(~((values >= 0) & (values < math.inf)))):
        at = points[bad[0]]
        raise ValueError(
            f"{name} is {values[bad[0]]:g} at ({at.real:.4g}, {at.imag:.4g}). It must be finite "
            "and not negative throughout the room's bounding box."
        )
    return values


def function_grid(function: Function, window: Window) -> Grid:
    """Return a function's values at the centers of about a million pixels."""
    low, size = window[0], window[1] - window[0]
    pixel = math.sqrt(size.real * size.imag / _FUNCTION_PIXELS)
    x, y = (
        np.minimum((np.arange(math.ceil(side / pixel)) + 0.5) * pixel, side - pixel / 4)
        for side in (size.real, size.imag)
    )
    points = low + x + 1j * y[:, None]
    values = function_values(function, points.ravel()).reshape(points.shape)
    return Grid(values, pixel, (low.real, low.imag, 0.0))


def events_grid(events: Events, window: Window | None) -> Grid:
    """Return the sum of the events' Gaussians, leaving out those that do not reach the window."""
    from scipy.ndimage import gaussian_filter

    points, weights, std = to_points(events.positions), events.weights, events.std
    pad = _TAIL * std * (1 + 1j)
    if window is not None:
        above, below = points - window[0] + pad, window[1] + pad - points
        near = np.min([above.real, above.imag, below.real, below.imag], axis=0) >= 0
        points, weights = points[near], weights[near]
    if not len(points):
        return Grid(np.zeros((1, 1)), std)
    low, high = window_of(points)
    size = high - low + 2 * pad
    wanted = abs(window[1] - window[0]) / _PIXELS_ACROSS if window else std
    pixel = max(
        min(wanted, std / _PIXELS_PER_STD),
        std / _PIXELS_PER_STD / 4,
        math.sqrt(size.real * size.imag / _MOST_EVENT_PIXELS),
        10 * max(size.real, size.imag) / _MOST_EVENT_PIXELS,
    )
    low -= pad + pixel * (1 + 1j)
    height, width = int(size.imag / pixel) + 4, int(size.real / pixel) + 4

    # Sharing an event among four pixels keeps its mass and its center.
    local = (points - low) / pixel - (0.5 + 0.5j)
    (column, right), (row, up) = np.divmod(local.real, 1), np.divmod(local.imag, 1)
    index = (row * width + column).astype(int) + np.array([[0], [1], [width], [width + 1]])
    shares = np.array([(1 - right) * (1 - up), right * (1 - up), (1 - right) * up, right * up])
    masses = shares * weights * (math.tau * (std / pixel) ** 2)
    binned = np.bincount(index.ravel(), masses.ravel(), height * width).reshape(height, width)
    # The sharing and the pixels' own width have already added a variance of a quarter.
    blur = math.sqrt(max((std / pixel) ** 2 - 0.25, 0.0))
    values = gaussian_filter(binned, blur, mode="constant", truncate=_TAIL)
    return Grid(values, pixel, (low.real, low.imag, 0.0))
