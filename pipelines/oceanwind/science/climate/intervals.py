"""Confidence intervals for long-term means of observations that are far from independent.

The observations of one pass or one storm rise and fall together, so the unit of sampling is a
whole month, or a whole year where there are enough. Each month is compared with the same month
of other years, because the seasons are no source of error when all of them are sampled.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from oceanwind.science.climate.moments import MONTH_DAYS, Counts, add_rows
from oceanwind.science.climate.months_and_years import year_span
from oceanwind.science.compiled import kernel
from oceanwind.science.units import Floats, Integers, Speeds

YEARS_AS_UNITS = 5
"""With this many years' worth of months, years are the units, which allows for windy years."""

_LEAST_MONTHS = 4


class Intervals(NamedTuple):
    """Means by cell and column, and how much of the calendar each cell's record covers."""

    plain: Floats
    balanced: Floats
    """Weights each calendar month that has data by its length."""
    lower: Floats
    upper: Floats
    calendar_months: Counts
    years: Floats
    """In how many years a calendar month was observed, on average."""


def mean_intervals(
    start: Integers,
    stop: Integers,
    speed: Speeds,
    month: NDArray[np.uint16],
    table: Counts,
    confidence: float,
) -> Intervals:
    """Return the mean of each column of `table` in each cell `start:stop`, with its limits.

    Uneven sampling of the seasons skews the plain mean, so the limits lie around both it and the
    balanced one. They say nothing of calendar months that were never observed, and are NaN with
    too few months to show a spread.
    """
    estimates = np.full((start.size, table.shape[1], 3), np.nan)
    design = np.zeros((start.size, 3))
    _estimate_cells(start, stop, speed, month, table, estimates, design)
    (plain, balanced, error), (freedom, seen, years) = np.moveaxis(estimates, -1, 0), design.T
    quantile = stdtrit(np.where(freedom >= 1, freedom, np.nan), 0.5 + confidence / 2)
    with np.errstate(invalid="ignore", over="ignore"):
        # Means of cubes are skewed, and none can be negative, so the limits are set in logarithms.
        factor = np.exp(quantile[:, None] * error / balanced)
    lower, upper = np.minimum(plain, balanced) / factor, np.maximum(plain, balanced) * factor
    return Intervals(plain, balanced, lower, upper, seen.astype(np.int64), years)


@kernel
def _estimate_cells(
    start: Integers,
    stop: Integers,
    speed: Speeds,
    month: NDArray[np.uint16],
    table: Counts,
    estimates: Floats,
    design: Floats,
) -> None:
    for cell in range(start.size):
        if start[cell] == stop[cell]:
            continue
        own = slice(start[cell], stop[cell])
        first, after = year_span(month[own])
        count = np.zeros(12 * after, np.int64)
        total = np.zeros((12 * after, table.shape[1]), np.int64)
        add_rows(speed[own], month[own], table, count, total)
        count, total = count[12 * first :], total[12 * first :]

        weight, repeats, share, gain = _weigh(count)
        seen = observed = 0.0
        for m in range(12):
            seen += repeats[m] > 0
            observed += repeats[m]
        by_year = observed >= YEARS_AS_UNITS * seen
        design[cell, 0] = _freedom(share, repeats, by_year) if observed >= _LEAST_MONTHS else 0
        design[cell, 1], design[cell, 2] = seen, observed / seen
        for column in range(table.shape[1]):
            result = estimates[cell, column]
            _estimate(count, total[:, column], weight, repeats, gain, by_year, result)


@kernel
def _weigh(count: Counts) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each calendar month's weight and years, and each single month's share and gain.

    The share is its weight in the balanced mean. The gain is a little more: a month is part of
    the normal that it is compared with, so its residual understates its error.
    """
    weight, repeats, pooled, squares = np.zeros(12), np.zeros(12), np.zeros(12), np.zeros(12)
    share, gain = np.zeros(count.size), np.zeros(count.size)
    for k in range(count.size):
        repeats[k % 12] += count[k] > 0
        pooled[k % 12] += count[k]
        squares[k % 12] += count[k] * count[k]
    days = 0.0
    for m in range(12):
        days += MONTH_DAYS[m] * (repeats[m] > 0)
    for k in range(count.size):
        m = k % 12
        if count[k]:
            weight[m], part = MONTH_DAYS[m] / days, count[k] / pooled[m]
            share[k] = weight[m] * part
            if repeats[m] > 1:
                gain[k] = share[k] / np.sqrt(1 - 2 * part + squares[m] / pooled[m] ** 2)
    return weight, repeats, share, gain


@kernel
def _estimate(
    count: Counts,
    total: Counts,
    weight: Floats,
    repeats: Floats,
    gain: Floats,
    by_year: bool,
    result: Floats,
) -> None:
    """Put the plain mean, the balanced mean and the latter's standard error in `result`."""
    normal = np.zeros(12)
    size = whole = balanced = 0.0
    for m in range(12):
        pooled = summed = 0
        for k in range(m, count.size, 12):
            pooled += count[k]
            summed += total[k]
        if pooled:
            normal[m] = summed / pooled
        size, whole, balanced = size + pooled, whole + summed, balanced + weight[m] * normal[m]

    variance = together = 0.0
    for k in range(count.size):
        if count[k]:
            together += gain[k] * (total[k] / count[k] - normal[k % 12])
        if not by_year or k % 12 == 11:
            variance += together * together
            together = 0.0
    # A month seen in one year only is compared with the months on either side of it.
    for m in range(12):
        if repeats[m] == 1:
            before, after = (m - 1) % 12, (m + 1) % 12
            while not repeats[before]:
                before = (before - 1) % 12
            while not repeats[after]:
                after = (after + 1) % 12
            variance += (weight[m] * (normal[m] - (normal[before] + normal[after]) / 2)) ** 2 / 1.5
    result[0], result[1], result[2] = whole / size, balanced, np.sqrt(variance)


@kernel
def _freedom(share: Floats, repeats: Floats, by_year: bool) -> float:
    """Return Satterthwaite's degrees of freedom, which fall when a few units carry the weight."""
    total = squares = unit = 0.0
    for k in range(share.size):
        unit += share[k] * share[k]
        if unit and (not by_year or k % 12 == 11):
            # Lone months share neighbours, which halves their worth, and winter's dominate.
            worth = 1.0 if by_year else max(1 - 1 / repeats[k % 12], 0.4)
            total, squares, unit = total + unit, squares + unit * unit / worth, 0.0
    return total * total / squares - by_year
