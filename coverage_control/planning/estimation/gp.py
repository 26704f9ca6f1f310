"""The `gp` estimator: a Gaussian process on the pixels, of reduced rank.

The prior takes the density for the sum of three things: a constant, a smooth field with a
squared-exponential kernel, and "detail" that is independent in each pixel.

An exact fit would take the cube of the number of pixels in time. But on a grid the kernel is the
product of one along x and one along y, and so are its eigenvectors, the "modes". `Modes` keeps the
strongest few hundred, which fixes the cost of a fit.

`GaussianProcess` then sets the posterior's mean to 0 wherever there is no evidence for it. For
coverage, a faint error over the whole floor would outweigh a real hot spot.

Values in this file are in multiples of `Readings.scale`, so the field has a variance of 1.
"""

import math
from functools import lru_cache

import numpy as np
from scipy.linalg import lapack

from coverage_control.arrays import Floats, Indices
from coverage_control.planning.estimation.pixels import PIXELS_ACROSS
from coverage_control.plugins.estimator import Estimator, Readings, check_positive

_LENGTH_SCALES_ACROSS = PIXELS_ACROSS / 4
"""Length scales along a side of a square workspace by default: as many as the modes can hold."""

_MOST_MODES = 400
"""Modes that are kept at most. A fit inverts a matrix of that size, which takes milliseconds."""

_WEAKEST_MODE = 0.02
"""The least variance of a mode that is kept, over the strongest's. The rest counts as detail."""

_DETAIL_VARIANCE = 0.04
"""The variance of a pixel's own detail. It lets the estimate keep sharp edges that were seen."""

_SAMPLING_VARIANCE = 0.01
"""The variance of an exact reading about its pixel's mean, since the density varies in a pixel."""

_LEVEL_FAR_AWAY = 0.6
"""The density expected far from all readings, over their mean. Robots read most at hot spots."""

_LEAST_WEIGHT = 0.1
"""The weight that a faded reading keeps in the mean, since nothing better is known of its pixel."""

_SIGNIFICANCE_RAMP = (2.5, 3.5)
"""Standard errors above 0 between which readings come to be believed.

Noise alone reaches the first number once in 160 times.
"""

_UNREAD_RAMP = (0.5, 1.0)
"""Standard deviations above 0 between which the mean of an unread pixel comes to be believed."""

_UNKNOWN_RAMP = (Estimator.tolerance, 0.95)
"""Standard deviations between which a pixel comes to count as unknown, and shows the prior.

It starts at the default tolerance, so the prior shows only where a robot will go and look. Anywhere
else, the prior's mass would attract a robot for ever.
"""

_LEAST_STANDARD_ERROR = 1e-3
"""The standard error of exact readings, in the test of significance. The fit's ripples are more."""

_TINY = 1e-300
"""Added to a divisor that may be 0."""


class GaussianProcess(Estimator):
    """The built-in estimator. See `Estimator` for the other three arguments.

    Args:
        length_scale: The kernel's length in metres: how far away a reading still says something.
            By default it is a 16th of the workspace's size.
    """

    def __init__(
        self,
        length_scale: float | None = None,
        resolution: float | None = Estimator.resolution,
        memory: float = Estimator.memory,
        tolerance: float = Estimator.tolerance,
    ) -> None:
        self.length_scale = length_scale
        self.resolution = resolution
        self.memory = memory
        self.tolerance = tolerance

    def check(self) -> None:
        """Raise `ValueError` if a setting is out of range."""
        super().check()
        check_positive("length_scale", self.length_scale, optional=True)

    def estimate(self, readings: Readings) -> tuple[Floats, Floats]:
        """Return the posterior's mean and standard deviation, with 0 where only noise was read."""
        modes = self._modes(readings)
        is_read = readings.weight > 0
        value = readings.value / readings.scale
        weight = np.maximum(readings.weight, _LEAST_WEIGHT * is_read)
        noise_variance = (readings.noise / readings.scale) ** 2
        reading_variance = noise_variance + _SAMPLING_VARIANCE

        # The constant is the mean of the readings. The field is fitted to what that leaves.
        level = max(value.sum() / max(np.count_nonzero(is_read), 1), 0.0)
        mean, std = modes.posterior(value - level, weight / reading_variance)
        unknown = _ramp(std, _UNKNOWN_RAMP)
        mean += level * (1 - (1 - _LEVEL_FAR_AWAY) * unknown)

        # Believe the mean only where the readings nearby are more than noise. In an unread pixel,
        # it must also be large beside its own deviation. An unknown pixel keeps its mean anyway.
        believed = _ramp(modes.significance(value, weight, noise_variance), _SIGNIFICANCE_RAMP)
        believed *= np.maximum(is_read, _ramp(mean / (std + _TINY), _UNREAD_RAMP))
        mean = np.maximum(mean, 0.0) * np.maximum(believed, unknown)

        if (weight > readings.weight).any():
            # The deviation uses the true, faded weights, so that robots go and look again.
            _, std = modes.posterior(value, readings.weight / reading_variance)
        return mean * readings.scale, std * readings.scale

    def _modes(self, readings: Readings) -> "Modes":
        rows, columns = readings.x.shape
        length_in_pixels = math.sqrt(rows * columns) / _LENGTH_SCALES_ACROSS
        if self.length_scale is not None and rows * columns > 1:
            pixel_size = (np.ptp(readings.x) + np.ptp(readings.y)) / (rows + columns - 2)
            # Beyond these limits the kernel no longer changes: it is the identity, or a constant.
            length_in_pixels = float(np.clip(self.length_scale / pixel_size, 0.1, 1e6))
        return _modes_of(rows, columns, length_in_pixels)


class _Axis:
    """The kernel along one axis of `count` pixels, with a length scale of `length` pixels.

    Attributes:
        kernel: The covariance of every two pixels.
        kernel_squared: Its entries, squared.
        variances: Its largest eigenvalues, in falling order.
        vectors: Their eigenvectors, each times the root of its eigenvalue, indexed [pixel, vector].
    """

    def __init__(self, count: int, length: float) -> None:
        pixels = np.arange(count)
        # The limit keeps out subnormal numbers, which are slow to compute with.
        squared_distances = np.minimum(((pixels - pixels[:, None]) / length) ** 2, 100.0)
        self.kernel = np.exp(-0.5 * squared_distances)
        self.kernel_squared = self.kernel**2
        variances, vectors = np.linalg.eigh(self.kernel)
        strong = np.flatnonzero(variances > _WEAKEST_MODE * variances[-1])[::-1]
        self.variances = variances[strong]
        self.vectors = vectors[:, strong] * np.sqrt(self.variances)

    def pair_products(self, vector_of_mode: Indices) -> tuple[Floats, Indices]:
        """Multiply every pair of vectors, pixel by pixel.

        Args:
            vector_of_mode: Which of this axis's vectors each mode has.

        Returns:
            The products, indexed [pixel, pair], and the pair for two modes, indexed [mode, mode].
        """
        count = vector_of_mode.max() + 1
        first, second = np.triu_indices(count)
        pair_of_vectors = np.empty((count, count), int)
        pair_of_vectors[first, second] = np.arange(len(first))
        pair_of_vectors[second, first] = np.arange(len(first))
        products = self.vectors[:, first] * self.vectors[:, second]
        return products, pair_of_vectors[vector_of_mode[:, None], vector_of_mode]


class Modes:
    """A random field of variance 1 on a grid, as a sum of modes with independent amplitudes.

    Each mode is a vector along y times a vector along x. The fit is Bayesian linear regression for
    the amplitudes. It needs, for every two modes, a sum over all pixels of their product. That
    product also splits into a factor along y and one along x. So two small matrix products give
    all the sums, and the large matrix of every mode at every pixel is never built.

    Args:
        length: The kernel's length scale, in pixels.
    """

    def __init__(self, rows: int, columns: int, length: float) -> None:
        self._y = _Axis(rows, length)
        self._x = _Axis(columns, length)
        variances = np.outer(self._y.variances, self._x.variances)
        strongest = np.argsort(-variances, axis=None, kind="stable")[:_MOST_MODES]
        kept = strongest[variances.flat[strongest] > _WEAKEST_MODE * variances[0, 0]]
        # For each mode, the index of its vector along y, and that of its vector along x.
        self._mode_vectors = np.unravel_index(kept, variances.shape)
        self._y_products, y_pair = self._y.pair_products(self._mode_vectors[0])
        self._x_products, x_pair = self._x.pair_products(self._mode_vectors[1])
        # For two modes, the flat index of their entry in a table that is indexed [y pair, x pair].
        self._pair_of_modes = y_pair * self._x_products.shape[1] + x_pair
        variance_of_dropped_modes = max(1 - variances.flat[kept].sum() / (rows * columns), 0.0)
        self._detail_variance = _DETAIL_VARIANCE + variance_of_dropped_modes

    def posterior(self, value: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """Return the mean and the standard deviation of the field plus the detail, at each pixel.

        Args:
            value: What was measured in each pixel.
            precision: The inverse of each value's variance, or 0 for a pixel that is unread.
        """
        # A pixel's posterior lies between its own value and the field. This is the field's part.
        field_part = 1 / (1 + self._detail_variance * precision)
        # To the field, a pixel's detail is further noise.
        field_precision = precision * field_part
        cholesky = self._cholesky_of_information(field_precision)
        field = self._field_mean(cholesky, field_precision * value)
        field_variance = self._field_variance(cholesky)
        variance = field_part * (field_part * field_variance + self._detail_variance)
        return value + field_part * (field - value), np.sqrt(variance)

    def significance(self, value: Floats, weight: Floats, noise_variance: float) -> Floats:
        """Return by how many standard errors the readings round each pixel are above 0.

        The readings are summed with the kernel as a window, each weighted by its precision.
        """
        y = self._y
        x = self._x
        precision = weight / (noise_variance + _SAMPLING_VARIANCE + self._detail_variance * weight)
        term_variance = precision**2 * noise_variance / np.maximum(weight, _LEAST_WEIGHT)
        sum_variance = y.kernel_squared @ term_variance @ x.kernel_squared
        sum_variance += (_LEAST_STANDARD_ERROR * (y.kernel @ precision @ x.kernel)) ** 2
        return y.kernel @ (precision * value) @ x.kernel / np.sqrt(sum_variance + _TINY)

    def _cholesky_of_information(self, precision: Floats) -> Floats:
        """Return the Cholesky factor of the inverse of the amplitudes' posterior covariance."""
        information = (self._y_products.T @ precision @ self._x_products).take(self._pair_of_modes)
        information.flat[:: len(information) + 1] += 1.0  # The prior's part is the identity.
        # The matrix is symmetric. Its transpose is in LAPACK's memory order, which saves a copy.
        return lapack.dpotrf(information.T, overwrite_a=True)[0]

    def _field_mean(self, cholesky: Floats, weighted_value: Floats) -> Floats:
        """Solve for the amplitudes of the modes, and return the field that they add up to."""
        y = self._y.vectors
        x = self._x.vectors
        projections = (y.T @ weighted_value @ x)[self._mode_vectors]
        amplitudes = np.zeros((y.shape[1], x.shape[1]))
        amplitudes[self._mode_vectors] = lapack.dpotrs(cholesky, projections)[0]
        return y @ amplitudes @ x.T

    def _field_variance(self, cholesky: Floats) -> Floats:
        """Return the field's posterior variance at each pixel. This overwrites `cholesky`."""
        # LAPACK fills only one triangle of the covariance, so entries off the diagonal count twice.
        covariance = 2 * lapack.dpotri(cholesky, overwrite_c=True)[0].T
        covariance.flat[:: len(covariance) + 1] /= 2
        shape = (self._y_products.shape[1], self._x_products.shape[1])
        by_pair = np.bincount(self._pair_of_modes.ravel(), covariance.ravel(), shape[0] * shape[1])
        return np.maximum(self._y_products @ by_pair.reshape(shape) @ self._x_products.T, 0.0)


_modes_of = lru_cache(maxsize=4)(Modes)
"""Return the `Modes` of a grid, which all robots in one process share."""


def _ramp(values: Floats, ends: tuple[float, float]) -> Floats:
    """Return 0 for values below the first of two `ends`, 1 above the second, and a line between."""
    low, high = ends
    return np.clip((values - low) / (high - low), 0.0, 1.0)
