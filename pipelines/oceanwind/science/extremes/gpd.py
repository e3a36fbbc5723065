"""The generalised Pareto distribution: maximum likelihood, return levels and their intervals.

F(x) = 1 - (1 + shape x / scale)^(-1 / shape) for an excess x over the threshold, so a positive
shape is unbounded. For a fixed ratio theta = shape / scale the best shape is the mean of
ln(1 + theta x), which leaves a search in one dimension. The search runs over the `bend`,
ln(1 + theta max(x)): any real bend keeps the upper bound of a bounded tail above the largest peak.
"""

from math import asin, ceil, exp, expm1, inf, isnan, log, nan, pi, sin, sqrt

import numpy as np

from oceanwind.science.compiled import kernel, reordering_kernel
from oceanwind.science.extremes.optimise import minimise
from oceanwind.science.units import Floats

_MAX_BEND = 14.0


@kernel
def fit_gpd(excess: Floats) -> tuple[float, float]:
    """Return the scale and shape of greatest likelihood for positive excesses.

    Below a shape of -1 the likelihood grows without limit and estimates nothing. Both results are
    NaN if there is no maximum above that.

    >>> exponential = -2 * np.log(1 - (np.arange(2000) + 0.5) / 2000)
    >>> [round(abs(value), 1) for value in fit_gpd(exponential)]
    [2.0, 0.0]
    """
    if excess.size < 2:
        return nan, nan
    x, largest = scaled(excess)

    # Small samples can have several maxima, or a shallow one, and are cheap to scan finely.
    spacing = min(1.0, max(0.05, x.size / 400))
    best_bend, least = nan, inf
    above = here = nan
    for step in range(ceil(2 * _MAX_BEND / spacing)):
        bend = _MAX_BEND - step * spacing
        scale, shape = best_at(bend, x)
        below = log(scale) + shape
        if here <= above and here <= below and here < least:
            best_bend, least = bend + spacing, here
        if shape <= -1:
            break
        above, here = here, below
    if isnan(best_bend):
        return nan, nan

    bend, _ = minimise(_cost, x, (best_bend - spacing, best_bend, best_bend + spacing), 1e-7)
    scale, shape = best_at(bend, x)
    return (scale * largest, shape) if shape > -1 else (nan, nan)


@kernel
def return_excess(scale: float, shape: float, peaks: float) -> float:
    """Return the excess that one in so many `peaks` exceeds; NaN for fewer than one.

    >>> round(return_excess(2.0, 0.0, np.e), 6)
    2.0
    """
    if peaks < 1:
        return nan
    return scale * log(peaks) if shape == 0 else scale * expm1(shape * log(peaks)) / shape


@kernel
def return_excess_interval(
    excess: Floats, scale: float, shape: float, peaks: Floats, deviance: float
) -> tuple[Floats, Floats]:
    """Return profile-likelihood limits of `return_excess` for each number of `peaks`.

    `scale` and `shape` are the fit to `excess`, and `deviance` is the chi-squared quantile (3.84
    for 95%). The limits are the extremes of the level along the edge of the region where the
    deviance is smaller. Each point of that edge takes one pass over the data.
    """
    x, largest = scaled(excess)
    fitted = log(1 + shape / scale * largest)
    ceiling = _cost(fitted, x) + deviance / (2 * x.size)
    low, high = _reach(x, fitted, ceiling, -1.0), _reach(x, fitted, ceiling, 1.0)
    lower, upper = np.empty(peaks.size), np.empty(peaks.size)
    for k in range(peaks.size):
        for side in (-1.0, 1.0):
            edge = (x, low, high, ceiling, peaks[k], side)
            _, extreme = minimise(_level_on_edge, edge, (-pi / 2, side * asin(0.8), pi / 2), 1e-5)
            (lower if side < 0 else upper)[k] = -side * extreme * largest
    return lower, upper


@kernel
def scaled(excess: Floats) -> tuple[Floats, float]:
    """Return the excesses as shares of the largest, and the largest."""
    # Loops compile several times faster than array expressions do.
    largest = excess[0]
    for value in excess:
        if value > largest:
            largest = value
    x = np.empty(excess.size)
    for i in range(excess.size):
        x[i] = excess[i] / largest
    return x, largest


@reordering_kernel
def best_at(bend: float, x: Floats) -> tuple[float, float]:
    """Return the best scale and shape for this bend, with excesses `x` scaled to at most 1."""
    theta = expm1(bend)
    total = 0.0
    if abs(theta) < 1e-3:
        # The series of ln(1 + u) / u keeps the digits that dividing by theta would lose.
        for value in x:
            u = theta * value
            total += value * (1 - u * (1 / 2 - u * (1 / 3 - u * (1 / 4 - u / 5))))
        return total / x.size, theta * total / x.size

    # One logarithm serves a product of as many factors as cannot overflow.
    factors = int(600 / abs(bend))
    for first in range(0, x.size, factors):
        block = x[first : first + factors]
        product = 1.0
        for i in range(block.size):
            product *= 1 + theta * block[i]
        total += log(product)
    return total / x.size / theta, total / x.size


@kernel
def _cost(bend: float, x: Floats) -> float:
    """Return the least negative log-likelihood per peak for this bend, less one."""
    scale, shape = best_at(bend, x)
    return log(scale) + shape


@kernel
def _reach(x: Floats, fitted: float, ceiling: float, side: float) -> float:
    """Return how far the bend can go to one `side` before the cost passes `ceiling`."""
    inside, outside = fitted, side * 2 * _MAX_BEND
    step = 0.5
    while abs(outside - inside) > 1e-5:
        trial = inside + side * min(step, abs(outside - inside) / 2)
        scale, shape = best_at(trial, x)
        if log(scale) + shape <= ceiling and shape > -1:
            inside = trial
        else:
            outside = trial
    return inside


@kernel
def _level_on_edge(angle: float, edge: tuple[Floats, float, float, float, float, float]) -> float:
    """Return the level at one point of the region's edge, negated on the upper side."""
    x, low, high, ceiling, peaks, side = edge
    bend = (low + high) / 2 + (high - low) / 2 * sin(angle)
    scale, shape = best_at(bend, x)

    # Multiplying scale and shape by exp(s) keeps the bend and adds s + exp(-s) - 1 to the cost.
    room = ceiling - log(scale) - shape
    s = 0.0
    if room > 1e-14:
        s = side * sqrt(2 * room)
        for _ in range(5):
            s += (s + expm1(-s) - room) / expm1(-s)
    stretch = exp(s) if shape * exp(s) >= -1 else -1 / shape
    return -side * return_excess(scale * stretch, shape * stretch, peaks)
