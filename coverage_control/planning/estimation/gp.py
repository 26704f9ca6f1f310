"""The `gp` estimator: a Gaussian process of reduced rank on the pixels.

The prior is a constant, plus a smooth field with a squared-exponential kernel, plus detail that is
each pixel's own. On a grid the kernel is a product of one along x and one along y, and so are its
eigenvectors. The field is kept to the strongest few hundred, which fixes the cost of a fit.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from coverage_control.arrays import Floats, Indices
from coverage_control.planning.estimation.pixels import ACROSS
from coverage_control.plugins.estimator import Estimator, Readings, check_positive

_LENGTHS_ACROSS = ACROSS / 4
"""Length scales along the side of a square room by default: as many as `_MOST_MODES` can hold."""
_MOST_MODES, _WEAKEST = 400, 0.02
"""How many eigenvectors are kept at most, and down to what share of the first one's variance."""
_ELSEWHERE = 0.6
"""The density far from all readings, over their mean. Robots read mostly where there is much."""
_DETAIL = 0.04
"""The variance of a pixel's own detail, over the field's. It keeps the edges that were seen."""
_SAMPLING = 0.01
"""The variance of an exact reading about its pixel's mean, over the field's."""
_STALE = 0.1
"""The weight to which a faded reading still counts for the mean, since nothing better is known."""
_SIGNIFICANT = 2.5
"""Standard errors above 0 from which readings are believed: noise gets there 1 time in 160."""
_SUPPORTED = 0.5, 1.0
"""Standard deviations above 0 between which the mean of an unread pixel comes to be believed."""
_NEGLIGIBLE = 1e-3
"""The least standard error, over the scale. The fit's own ripples are larger than that."""
_KNOWN, _UNKNOWN = Estimator.tolerance, 0.95
"""Standard deviations, over the scale, between which "nothing is there" ceases to be believed.

The prior then shows only where a robot may still look. Elsewhere it would hold one for good.
"""


class GaussianProcess(Estimator):
    """`length_scale` is how far, in metres, a reading speaks for: a 16th of the room by default."""

    def __init__(
        self,
        length_scale: float | None = None,
        resolution: float | None = Estimator.resolution,
        memory: float = Estimator.memory,
        tolerance: float = Estimator.tolerance,
    ) -> None:
        self.length_scale, self.resolution = length_scale, resolution
        self.memory, self.tolerance = memory, tolerance

    def check(self) -> None:
        """Raise `ValueError` if a setting is out of range."""
        super().check()
        check_positive("length_scale", self.length_scale, optional=True)

    def estimate(self, readings: Readings) -> tuple[Floats, Floats]:
        """Return the posterior's mean and standard deviation, with 0 where only noise was read."""
        modes, read = self._modes(readings), readings.weight > 0
        value, noise = readings.value / readings.scale, (readings.noise / readings.scale) ** 2
        level = max(value.sum() / max(np.count_nonzero(read), 1), 0.0)
        weight = np.maximum(readings.weight, _STALE * read)
        mean, std = modes.posterior(value - level, weight / (noise + _SAMPLING))
        # A faint floor of noise over a whole room would outweigh a hot spot.
        believed = _ramp(modes.significance(value, weight, noise), _SIGNIFICANT, _SIGNIFICANT + 1)
        unknown = _ramp(std, _KNOWN, _UNKNOWN)
        mean += level * (1 - (1 - _ELSEWHERE) * unknown)
        # So would the prior's share of a pixel that is unread, but not unknown enough to visit.
        believed *= np.maximum(read, _ramp(mean / (std + 1e-300), *_SUPPORTED))
        mean = np.maximum(mean, 0.0) * np.maximum(believed, unknown)
        if (weight > readings.weight).any():
            std = modes.posterior(value, readings.weight / (noise + _SAMPLING))[1]
        return mean * readings.scale, std * readings.scale

    def _modes(self, readings: Readings) -> "Modes":
        rows, columns = readings.x.shape
        length = math.sqrt(rows * columns) / _LENGTHS_ACROSS
        if self.length_scale is not None and rows * columns > 1:
            size = (np.ptp(readings.x) + np.ptp(readings.y)) / (rows + columns - 2)
            length = float(np.clip(self.length_scale / size, 0.1, 1e6))
        return _modes_of(rows, columns, length)


class Axis:
    """The kernel along one axis, with a length in pixels, and its strongest eigenvectors."""

    def __init__(self, count: int, length: float) -> None:
        steps = np.arange(count)
        kernel = np.exp(-0.5 * np.minimum(((steps - steps[:, None]) / length) ** 2, 100.0))
        self.kernel, self.kernel_squared = kernel, kernel**2
        variances, vectors = np.linalg.eigh(kernel)
        strong = np.flatnonzero(variances > _WEAKEST * variances[-1])[::-1]
        self.variances = variances[strong]
        self.vectors = vectors[:, strong] * np.sqrt(self.variances)

    def pairs(self, used: Indices) -> tuple[Floats, Indices]:
        """Return the products of two vectors, [pixel, pair], and the pair of each two `used`."""
        first, second = np.triu_indices(used.max() + 1)
        pair = np.empty((used.max() + 1,) * 2, int)
        pair[first, second] = pair[second, first] = np.arange(len(first))
        return self.vectors[:, first] * self.vectors[:, second], pair[used[:, None], used]


class Modes:
    """A field of variance 1 as a sum of modes, each a vector along y times one along x."""

    def __init__(self, rows: int, columns: int, length: float) -> None:
        self._y, self._x = Axis(rows, length), Axis(columns, length)
        variances = np.outer(self._y.variances, self._x.variances)
        kept = np.argsort(-variances, axis=None, kind="stable")[:_MOST_MODES]
        kept = kept[variances.flat[kept] > _WEAKEST * variances[0, 0]]
        self._kept = np.unravel_index(kept, variances.shape)
        self._yy, y_pair = self._y.pairs(self._kept[0])
        self._xx, x_pair = self._x.pairs(self._kept[1])
        self._pair = y_pair * self._xx.shape[1] + x_pair
        # What the weaker modes would have held is left to each pixel's own detail.
        self._detail = _DETAIL + max(1 - variances.flat[kept].sum() / (rows * columns), 0.0)

    def posterior(self, value: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation, given values of that precision."""
        y, x = self._y.vectors, self._x.vectors
        unexplained = 1 / (1 + self._detail * precision)
        precision = precision * unexplained
        information = (self._yy.T @ precision @ self._xx).take(self._pair)
        information.flat[:: len(information) + 1] += 1.0
        factor = lapack.dpotrf(information.T, overwrite_a=True)[0]
        amounts = np.zeros((y.shape[1], x.shape[1]))
        amounts[self._kept] = lapack.dpotrs(factor, (y.T @ (precision * value) @ x)[self._kept])[0]
        field = y @ amounts @ x.T
        shape = self._yy.shape[1], self._xx.shape[1]
        # LAPACK fills one triangle of the covariance, which then stands for both.
        covariance = 2 * lapack.dpotri(factor, overwrite_c=True)[0].T
        covariance.flat[:: len(covariance) + 1] /= 2
        by_pair = np.bincount(self._pair.ravel(), covariance.ravel(), shape[0] * shape[1])
        variance = np.maximum(self._yy @ by_pair.reshape(shape) @ self._xx.T, 0.0)
        variance = unexplained * (unexplained * variance + self._detail)
        return value + unexplained * (field - value), np.sqrt(variance)

    def significance(self, value: Floats, weight: Floats, noise: float) -> Floats:
        """Return by how many standard errors the readings round each pixel are above 0."""
        y, x = self._y, self._x
        say = weight / (noise + _SAMPLING + self._detail * weight)
        variance = say**2 * noise / np.maximum(weight, _STALE)
        error = y.kernel_squared @ variance @ x.kernel_squared
        error += (_NEGLIGIBLE * (y.kernel @ say @ x.kernel)) ** 2
        return y.kernel @ (say * value) @ x.kernel / np.sqrt(error + 1e-300)


_modes_of = lru_cache(maxsize=4)(Modes)


def _ramp(values: Floats, low: float, high: float) -> Floats:
    return np.clip((values - low) / (high - low), 0.0, 1.0)
