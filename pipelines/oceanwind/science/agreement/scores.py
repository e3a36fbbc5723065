"""How well values agree with a reference. What cannot be computed is NaN."""

from typing import NamedTuple

import numpy as np

from oceanwind.science.units import Floats


class Agreement(NamedTuple):
    """Differences are the value minus the reference."""

    bias: float
    rmse: float
    scatter_index: float
    """The standard deviation of the differences, over the reference's mean."""
    correlation: float


def agreement(value: Floats, reference: Floats) -> Agreement:
    """Return the usual scores of matchups.

    >>> agreement(np.array([5.0, 7.0, 12.0]), np.array([4.0, 6.0, 11.0]))
    Agreement(bias=1.0, rmse=1.0, scatter_index=0.0, correlation=1.0)
    """
    if not value.size:
        return Agreement(np.nan, np.nan, np.nan, np.nan)
    difference = value - reference
    scatter = _ratio(difference.std(), reference.mean()) if value.size > 1 else np.nan
    rmse = float(np.sqrt(np.mean(difference**2)))
    return Agreement(float(difference.mean()), rmse, scatter, correlation(value, reference))


def correlation(one: Floats, other: Floats) -> float:
    """Return Pearson's coefficient. Two points always lie on a line, so it takes three."""
    if one.size < 3:
        return np.nan
    x, y = one - one.mean(), other - other.mean()
    return float(np.clip(_ratio((x * y).sum(), np.sqrt((x * x).sum() * (y * y).sum())), -1, 1))


def least_squares(value: Floats, reference: Floats) -> tuple[float, float]:
    """Return the slope and offset that predict the value from the reference."""
    x = reference - reference.mean()
    slope = _ratio((x * value).sum(), (x * x).sum())
    return slope, float(value.mean() - slope * reference.mean())


def through_origin(value: Floats, reference: Floats) -> tuple[float, float]:
    """Return the slope and R squared of value = slope x reference (Guo et al. 2018, tables 2-5).

    R squared is taken about the mean, as there, so it never exceeds the squared correlation.
    """
    slope = _ratio((value * reference).sum(), (reference**2).sum())
    if value.size < 3:
        return slope, np.nan
    unexplained = ((value - slope * reference) ** 2).sum()
    return slope, 1 - _ratio(unexplained, ((value - value.mean()) ** 2).sum())


def relative_errors(value: Floats, reference: Floats) -> tuple[Floats, float]:
    """Return each relative error and their mean, in percent (Young et al. 2020, equation 3).

    >>> relative_errors(np.array([30.0, 18.0, np.nan]), np.array([25.0, 20.0, 20.0]))
    (array([ 20., -10.,  nan]), 5.0)
    """
    errors = 100 * (value - reference) / reference
    known = errors[~np.isnan(errors)]
    return errors, float(known.mean()) if known.size else np.nan


def triple_collocation(speeds: Floats) -> tuple[Floats, Floats]:
    """Return the error deviation of each of three rows, and its scale against the first.

    Each row is taken to be a line of one truth, plus an error that is independent of the others'.
    Errors are in the first row's scale. One whose variance comes out negative is NaN.
    """
    covariance = np.cov(speeds)
    ab, ac, bc = covariance[0, 1], covariance[0, 2], covariance[1, 2]
    if not min(ab, ac, bc) > 0:
        return np.full(3, np.nan), np.full(3, np.nan)
    scale = np.array([1, bc / ac, bc / ab])
    variance = np.diag(covariance) / scale**2 - ab * ac / bc
    return np.sqrt(np.where(variance >= 0, variance, np.nan)), scale


def jackknife_error(estimates: Floats) -> Floats:
    """Return the standard error from estimates (rows) that each leave out one part of the data."""
    return np.sqrt(len(estimates) - 1) * estimates.std(axis=0)


def _ratio(above: float, below: float) -> float:
    return float(above / below) if below > 1e-12 else np.nan
