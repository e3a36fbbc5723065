"""Peaks over threshold, from a place's storms to its return levels (Young et al. 2020)."""

from enum import IntEnum
from math import exp, inf, isnan, log1p, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.extremes.gpd import fit_gpd, return_excess, return_excess_interval
from oceanwind.science.units import FIRST_YEAR, LAST_YEAR, YEAR, Floats, Seconds


class FitFlag(IntEnum):
    """Why a cell has no fit (1-4) or a doubtful one (5 and up). `doubt` ranks the doubts."""

    GOOD = 0
    NO_DATA = 1
    TOO_FEW_YEARS = 2
    TOO_FEW_PEAKS = 3
    NO_LIKELIHOOD_MAXIMUM = 4
    DOUBTFUL_HEAVY_TAIL = 5
    DOUBTFUL_ABRUPT_TAIL = 6
    DOUBTFUL_WIDE_INTERVAL = 7
    DOUBTFUL_SHORT_RECORD = 8
    DOUBTFUL_MISSING_MONTHS = 9
    DOUBTFUL_PEAK_FAR_ABOVE_FIT = 10


HEAVY_TAIL_SHAPE = 0.25
ABRUPT_TAIL_SHAPE = -0.5
"""Below this, likelihood intervals lose their stated coverage."""
WIDE_INTERVAL_SHARE = 0.5
SHORT_RECORD_YEARS = 10.0
THIN_MONTH_SHARE = 0.5
"""A calendar month is missing if it has data in under this share of the average month's years."""
UNLIKELY_PEAK = 0.01
"""A fit is doubted if it expects fewer storms than this, in all the record, above the largest."""
FAR_ABOVE, RECORD_LENGTHS = 1.1, 4
"""In the paper's fit, that peak must also be so many times the level of so many record lengths."""

_MONTHS = 12 * (LAST_YEAR - FIRST_YEAR + 1)


class FitMethod(NamedTuple):
    """The choices in a peaks-over-threshold analysis."""

    threshold_percentile: float
    separation: int
    """Seconds without an exceedance that one storm can span."""
    observed_years: bool
    """Count the months that have data, and not the time from first to last observation."""
    min_peaks: int
    min_years: float
    deviance: float
    """The chi-squared quantile of the intervals."""
    whole_year: bool = True
    """The levels stand for all calendar months, so the record should have them all."""


@kernel
def record_extent(time: Seconds, month: NDArray[np.uint16], observed: bool) -> tuple[float, bool]:
    """Return the years of a record, and whether it misses some calendar month.

    The years are its months with data if `observed`, or else its span.
    """
    seen = np.empty(_MONTHS, np.uint8)
    for serial in range(_MONTHS):
        seen[serial] = 0
    first = last = time[0] if time.size else np.int32(0)
    if observed:
        for i in range(month.size):
            seen[month[i]] = 1
    else:
        for i in range(month.size):
            seen[month[i]] = 1
            first, last = min(first, time[i]), max(last, time[i])
    months, fewest = 0, _MONTHS
    for calendar_month in range(12):
        years = 0
        for serial in range(calendar_month, _MONTHS, 12):
            years += seen[serial]
        months, fewest = months + years, min(fewest, years)
    length = months / 12 if observed else (float(last) - float(first)) / YEAR
    return length, fewest < THIN_MONTH_SHARE * months / 12


@kernel
def fit_peaks(
    threshold: float,
    excess: Floats,
    years: float,
    missing_months: bool,
    periods: Floats,
    method: FitMethod,
    levels: Floats,
) -> tuple[float, float, int]:
    """Return scale, shape and flag. A fit fills three rows of `levels`: level, lower and upper."""
    if years < method.min_years:
        return nan, nan, FitFlag.TOO_FEW_YEARS.value
    peaks = np.empty(periods.size)
    for k in range(periods.size):
        peaks[k] = periods[k] * excess.size / years
        if excess.size < method.min_peaks or peaks[k] < 1:
            return nan, nan, FitFlag.TOO_FEW_PEAKS.value
    scale, shape = fit_gpd(excess)
    if isnan(shape):
        return nan, nan, FitFlag.NO_LIKELIHOOD_MAXIMUM.value
    low, high = return_excess_interval(excess, scale, shape, peaks, method.deviance)
    width = 0.0
    for k in range(periods.size):
        levels[0, k] = threshold + return_excess(scale, shape, peaks[k])
        levels[1, k], levels[2, k] = threshold + low[k], threshold + high[k]
        width = max(width, (high[k] - low[k]) / levels[0, k])
    above = _expected_above(threshold, excess, scale, shape)
    return scale, shape, doubt(shape, width, years, missing_months and method.whole_year, above)


@kernel
def _expected_above(threshold: float, excess: Floats, scale: float, shape: float) -> float:
    """Return how many peaks the fit expects above the largest, or infinity if that is near it."""
    largest = 0.0
    for i in range(excess.size):
        largest = max(largest, excess[i])
    # A bounded tail ends so sharply that one sound record in twenty has an unlikely largest peak.
    rare = threshold + return_excess(scale, shape, float(RECORD_LENGTHS * excess.size))
    if threshold + largest <= FAR_ABOVE * rare:
        return inf
    reduced = largest / scale
    return excess.size * exp(-log1p(shape * reduced) / shape if shape else -reduced)


@kernel
def doubt(shape: float, width: float, years: float, missing_months: bool, above: float) -> int:
    """Return the gravest doubt of a fit: those that point to a wrong level come first.

    `width` is the interval's, as a share of the level. `above` is the fit's chance of storms as
    strong as the record's largest.
    """
    if shape > HEAVY_TAIL_SHAPE:
        return FitFlag.DOUBTFUL_HEAVY_TAIL.value
    if shape < ABRUPT_TAIL_SHAPE:
        return FitFlag.DOUBTFUL_ABRUPT_TAIL.value
    if missing_months:
        return FitFlag.DOUBTFUL_MISSING_MONTHS.value
    if above < UNLIKELY_PEAK:
        return FitFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT.value
    if width > WIDE_INTERVAL_SHARE:
        return FitFlag.DOUBTFUL_WIDE_INTERVAL.value
    if years < SHORT_RECORD_YEARS:
        return FitFlag.DOUBTFUL_SHORT_RECORD.value
    return FitFlag.GOOD.value
