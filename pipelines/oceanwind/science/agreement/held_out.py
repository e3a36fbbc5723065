"""Scoring a regression on matchups that it has not seen."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from oceanwind.science.agreement.regression import Fit, robust_fit
from oceanwind.science.agreement.scores import jackknife_error, least_squares
from oceanwind.science.units import Floats, Integers, Mask

_MIN_DRIFT_YEARS = 3


class HeldOut(NamedTuple):
    """For each matchup, what the fit to all the other folds makes of it."""

    corrected: Floats
    agrees: Mask
    slope_error: float
    offset_error: float
    """Standard errors of the fit to all the folds."""


def cross_validate(measured: Floats, reference: Floats, fold: Integers, fit: Fit) -> HeldOut:
    """Repeat a fit without each fold in turn."""
    corrected, agrees = np.empty(measured.size), np.empty(measured.size, dtype=bool)
    lines = []
    for number in np.unique(fold):
        out = fold == number
        blind = robust_fit(measured[~out], reference[~out], fit.above)
        corrected[out] = blind.correct(measured[out])
        agrees[out] = blind.agrees(measured[out], reference[out])
        lines.append(blind[:2])
    return HeldOut(corrected, agrees, *jackknife_error(np.array(lines)))


def with_error(statistic: Callable[[Mask], Floats], fold: Integers) -> tuple[Floats, Floats]:
    """Return a statistic of all the rows, and its standard error from leaving out each fold."""
    partial = np.array([statistic(fold != number) for number in np.unique(fold)])
    return statistic(np.ones(fold.size, dtype=bool)), jackknife_error(partial)


def drift(years: Floats, bias: Floats) -> tuple[float, float]:
    """Return the trend of yearly biases per decade, and half the width of its 95% interval.

    >>> np.round(drift(np.arange(2000.0, 2004), np.array([0, 0.02, 0.04, 0.06])), 6)
    array([0.2, 0. ])
    """
    if years.size < _MIN_DRIFT_YEARS:
        return np.nan, np.nan
    slope, offset = least_squares(bias, years)
    freedom = years.size - 2
    variance = ((bias - slope * years - offset) ** 2).sum() / freedom / (years.size * years.var())
    return 10 * slope, float(10 * stdtrit(freedom, 0.975) * np.sqrt(variance))
