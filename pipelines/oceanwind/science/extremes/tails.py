"""Generalised Pareto tails: other ways to fit them, checks of a fit, and their return levels."""

from math import expm1, log, log1p, nan
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import boxcox, inv_boxcox

from oceanwind.science.compiled import kernel, reordering_kernel
from oceanwind.science.extremes.gpd import best_at, scaled
from oceanwind.science.units import Floats

SHAPES = np.linspace(-0.6, 0.6, 25)
"""The shapes at which a likelihood is tabulated when it is to be penalised or shared."""


class Tail(NamedTuple):
    """Storms that peak above `threshold`, `rate` times a year."""

    threshold: float
    scale: float
    shape: float
    rate: float

    def level(self, periods: ArrayLike) -> Floats:
        """Return what is exceeded once in each of `periods` years.

        >>> Tail(10.0, 2.0, 0.0, np.e).level([1, np.e, 0.1])
        array([12., 14., nan])
        """
        return self.threshold + growth(self.shape, np.multiply(periods, self.rate)) * self.scale

    def exceedances(self, level: Floats) -> Floats:
        """Return how many storms a year exceed a level above the threshold."""
        return self.rate * survival((level - self.threshold) / self.scale, self.shape)


def survival(reduced: Floats, shape: float | Floats) -> Floats:
    """Return the share of peaks whose excess is more than `reduced` scales."""
    beyond = shape * reduced <= -1
    return np.where(beyond, 0, 1 / inv_boxcox(np.where(beyond, 0, reduced), shape))


def growth(shape: ArrayLike, peaks: ArrayLike) -> Floats:
    """Return the excess, in scales, that one in so many `peaks` exceeds; NaN for fewer than one."""
    return boxcox(np.where(np.greater_equal(peaks, 1), peaks, nan), shape)


def combined_level(one: Tail, other: Tail, periods: Floats) -> Floats:
    """Return what storms of either kind exceed once in each period. They share a threshold.

    >>> half = Tail(10.0, 2.0, 0.0, 0.5)
    >>> combined_level(half, half, np.array([np.e])).round(6)
    array([12.])
    """
    low = np.full(periods.size, one.threshold)
    high = np.fmax(low, np.fmax(one.level(2 * periods), other.level(2 * periods)))
    for _ in range(3):
        trials = np.linspace(low, high, 257)
        above = (one.exceedances(trials) + other.exceedances(trials)) * periods > 1
        last = above.sum(0).clip(1, len(trials) - 1) - 1
        low, high = (trials[row, np.arange(periods.size)] for row in (last, last + 1))
    return np.where((one.rate + other.rate) * periods >= 1, (low + high) / 2, nan)


def tail_levels(tails: Floats, periods: Floats) -> Floats:
    """Return the levels of many tails, whose last axis holds the fields of `Tail`."""
    threshold, scale, shape, rate = np.moveaxis(tails, -1, 0)[..., None]
    return threshold + scale * growth(shape, periods * rate)


@kernel
def fit_by_weighted_moments(ascending: Floats) -> tuple[float, float]:
    """Return scale and shape from the first two unbiased probability-weighted moments.

    >>> np.round(fit_by_weighted_moments(np.array([1.0, 2.0, 3.0])), 6)
    array([ 4., -1.])
    """
    size = ascending.size
    mean = spread = 0.0
    for i in range(size):
        mean += ascending[i] / size
        spread += ascending[i] * (2 * i / (size - 1) - 1) / size
    if spread <= 1e-9 * mean:
        return nan, nan
    return mean * (mean / spread - 1), 2 - mean / spread


@kernel
def anderson_darling(ascending: Floats, scale: float, shape: float) -> float:
    """Return the Anderson-Darling statistic of excesses, which weights misfit in the ends most."""
    size, total = ascending.size, 0.0
    for i in range(size):
        reduced = ascending[i] / scale
        hazard = log1p(shape * reduced) / shape if shape else reduced
        total += (2 * i + 1) * log(-expm1(-hazard)) - (2 * (size - i) - 1) * hazard
    return -size - total / size


@kernel
def shape_profile(excess: Floats, shapes: Floats) -> tuple[Floats, Floats]:
    """Return the best scale at each of ascending `shapes`, and its negative log-likelihood."""
    x, largest = scaled(excess)
    scales, costs = np.empty(shapes.size), np.empty(shapes.size)
    scale = 1.0
    for k in range(shapes.size):
        shape = shapes[k]
        # A bounded tail must reach the largest peak.
        least = -shape if shape < 0 else 0.0
        for _ in range(100):
            step = _scale_step(x, scale, shape)
            scale = scale + step if scale + step > least else (scale + least) / 2
            if abs(step) < 1e-4 * (scale - least):
                break
        scales[k] = scale * largest
        mean_log, _ = best_at(log1p(shape / scale), x)
        costs[k] = x.size * (log(scales[k]) + (1 + shape) * mean_log / scale)
    return scales, costs


@reordering_kernel
def _scale_step(x: Floats, scale: float, shape: float) -> float:
    """Return Newton's step on the reciprocal of the scale's score, which is nearly straight."""
    first = second = 0.0
    for i in range(x.size):
        inverse = 1 / (scale + shape * x[i])
        first += x[i] * inverse
        second += x[i] * inverse * inverse
    return first / second * (first / x.size * (1 + shape) - 1)


def least_cost(cost: NDArray[Any], scales: NDArray[Any]) -> tuple[Floats, Floats]:
    """Return the scale and shape where a cost is least. Both tables have `SHAPES` on axis 0."""
    row = np.argmin(cost, axis=0).clip(1, SHAPES.size - 2)
    below, here, above = (np.take_along_axis(cost, (row + k)[None], 0)[0] for k in (-1, 0, 1))
    curvature = np.maximum(below - 2 * here + above, 1e-12)
    shape = SHAPES[row] + ((below - above) / (2 * curvature)).clip(-1, 1) * (SHAPES[1] - SHAPES[0])
    return at_shape(scales, shape), shape


def at_shape(table: NDArray[Any], shape: Floats) -> Floats:
    """Interpolate, by a parabola, a table that has `SHAPES` on axis 0."""
    place = (shape - SHAPES[0]) / (SHAPES[1] - SHAPES[0])
    row = np.rint(np.nan_to_num(place)).astype(int).clip(1, SHAPES.size - 2)
    below, here, above = (np.take_along_axis(table, (row + k)[None], 0)[0] for k in (-1, 0, 1))
    offset = place - row
    return here + offset * (above - below) / 2 + offset**2 * (below - 2 * here + above) / 2


def shape_penalty(spread: float) -> Floats:
    """Return what a normal prior about the exponential tail adds to the cost at `SHAPES`."""
    return (SHAPES / spread) ** 2 / 2
