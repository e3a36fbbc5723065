"""The generalised extreme value distribution of annual maxima, by maximum likelihood.

F(x) = exp(-(1 + shape (x - location) / scale)^(-1 / shape)). Given the distribution's end point,
the logarithm of the distance from it is a Gumbel variable, which leaves a search in one dimension.
"""

from math import exp, inf, isnan, log, log1p, nan, tanh

import numpy as np
from numpy.typing import NDArray
from scipy.special import boxcox, exprel

from oceanwind.science.compiled import kernel
from oceanwind.science.extremes.optimise import minimise
from oceanwind.science.units import FIRST_YEAR, LAST_YEAR, SPEED_STEPS, Floats, Speeds

MIN_MAXIMA = 10
MIN_MONTHS = 10
"""A year with data in fewer months may have missed its stormy season."""

_YEARS = LAST_YEAR - FIRST_YEAR + 1


@kernel
def annual_maxima(month: NDArray[np.uint16], speed: Speeds) -> Floats:
    """Return the highest speed, in m/s, of each calendar year that was observed well enough."""
    highest = np.empty(12 * _YEARS, np.int64)
    for serial in range(highest.size):
        highest[serial] = -1
    for i in range(month.size):
        if speed[i] > highest[month[i]]:
            highest[month[i]] = speed[i]
    maxima, found = np.empty(_YEARS), 0
    for year in range(_YEARS):
        months = top = 0
        for serial in range(12 * year, 12 * year + 12):
            months += highest[serial] >= 0
            top = highest[serial] if highest[serial] > top else top
        maxima[found] = top / SPEED_STEPS
        found += months >= MIN_MONTHS
    return maxima[:found]


def fit_gev(maxima: Floats) -> tuple[float, float, float]:
    """Return location, scale and shape; NaN if no likelihood maximum has a shape within +-1."""
    values = maxima.tolist()
    if len(values) < MIN_MAXIMA or not (half := (max(values) - min(values)) / 2):
        return nan, nan, nan
    middle = min(values) + half
    theta, centre, spread = _search((maxima - middle) / half)
    location = middle + half * centre * exprel(theta * centre)
    return float(location), float(half * spread * exp(theta * centre)), theta * spread


def gev_level(location: Floats, scale: Floats, shape: Floats, periods: Floats) -> Floats:
    """Return what the annual maximum exceeds with a probability of one in each of `periods`."""
    with np.errstate(divide="ignore"):
        odds = -1 / np.log1p(-1 / periods)
    return location + scale * boxcox(np.where(odds > 0, odds, nan), shape)


@kernel
def _search(x: Floats) -> tuple[float, float, float]:
    """Return theta, and the Gumbel fit of ln(1 + theta x) / theta, for `x` from -1 to 1."""
    best, least = nan, inf
    before = here = nan
    for step in range(-7, 8):
        after = _cost(step * 0.4, x)
        if here <= before and here <= after and here < least:
            best, least = (step - 1) * 0.4, here
        before, here = here, after
    if isnan(best):
        return nan, nan, nan
    bend, _ = minimise(_cost, x, (best - 0.4, best, best + 0.4), 1e-6)
    centre, spread, _ = _gumbel(tanh(bend), x)
    return (tanh(bend), centre, spread) if abs(tanh(bend) * spread) < 1 else (nan, nan, nan)


@kernel
def _cost(bend: float, x: Floats) -> float:
    return _gumbel(tanh(bend), x)[2]


@kernel
def _gumbel(theta: float, x: Floats) -> tuple[float, float, float]:
    """Return the Gumbel location and scale for this theta, and the cost per maximum less one."""
    y = np.empty(x.size)
    mean = 0.0
    for i in range(x.size):
        y[i] = log1p(theta * x[i]) / theta if theta else x[i]
        mean += y[i] / x.size
    lowest = log1p(-theta) / theta if theta else -1.0
    spread, total = (mean - lowest) / 2, 0.0
    for _ in range(50):
        total = first = second = 0.0
        for value in y:
            weight = exp((lowest - value) / spread)
            total, first = total + weight, first + weight * value
            second += weight * value * value
        first, second = first / total, second / total
        step = (mean - first - spread) / (1 + (second - first * first) / (spread * spread))
        if abs(step) < 1e-8 * spread:
            break
        spread += step
    centre = lowest - spread * log(total / x.size)
    return centre, spread, log(spread) + (mean - centre) / spread + theta * mean
