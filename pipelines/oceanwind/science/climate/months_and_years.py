"""A cell's record as a series of months and years, with those that are too thin left out."""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.climate.moments import SPEED_UNIT, Counts, add_rows
from oceanwind.science.compiled import kernel
from oceanwind.science.observations.ragged import regroup
from oceanwind.science.units import DAY, FIRST_SECOND, Floats, Seconds, Speeds

UPPER_SHARE = 0.05
"""The share of the time that the wind is above the 95th percentile."""

PERCENTILE_DAYS = 10
"""With fewer days a month's 95th percentile is too low, so more missions would lift it."""


@kernel
def year_span(month: NDArray[np.uint16]) -> tuple[int, int]:
    """Return the first year of these months, and the one after the last."""
    first = last = month[0]
    for i in range(month.size):
        first, last = min(first, month[i]), max(last, month[i])
    return first // 12, last // 12 + 1


@kernel
def observed_days(time: Seconds, month: NDArray[np.uint16], days: Counts) -> None:
    """Put in `days`, all zero before, on how many days of each month there is an observation."""
    # The days of a month all differ modulo 32, so each has a bit of its own.
    current = bits = 0
    for i in range(time.size):
        if month[i] != current:
            days[current] |= bits
            current, bits = month[i], 0
        bits |= 1 << int(np.uint32(time[i] - FIRST_SECOND) // np.uint32(DAY) & 31)
    days[current] |= bits
    for m in range(days.size):
        bits, days[m] = days[m], 0
        while bits:
            bits &= bits - 1
            days[m] += 1


@kernel
def month_percentile(speed: Speeds, histogram: Floats) -> float:
    """Return the 95th percentile in speed steps. `histogram` is zero before and after.

    It interpolates as NumPy's `hazen` method does. The default one is lower for small samples,
    which would turn a growing number of satellites into a trend.
    """
    top = 0
    for value in speed:
        histogram[value] += 1
        top = max(top, value)
    rank = max(speed.size * UPPER_SHARE + 0.5, 1.0)
    passed = histogram[top]
    while passed < int(rank):
        top -= 1
        passed += histogram[top]
    below = top
    while passed < min(int(rank) + 1, speed.size):
        below -= 1
        passed += histogram[below]
    for value in speed:
        histogram[value] = 0
    return top - (rank - int(rank)) * (top - below)


@kernel
def year_percentile(speed: Speeds, offsets: Counts, histogram: Floats) -> float:
    """Return the 95th percentile of the twelve months that `offsets` bound, weighted equally."""
    top = 0
    for m in range(12):
        weight = 1 / (12 * (offsets[m + 1] - offsets[m]))
        for value in speed[offsets[m] : offsets[m + 1]]:
            histogram[value] += weight
            top = max(top, value)
    level, passed = top, histogram[top]
    while passed <= UPPER_SHARE + 1e-12:
        level -= 1
        passed += histogram[level]
    for step in range(top + 1):
        histogram[step] = 0
    return float(level)


@kernel
def _look_up(steps: float, table: Counts, result: Floats) -> None:
    row = min(int(steps), table.shape[0] - 2)
    for column in range(table.shape[1]):
        rise = table[row + 1, column] - table[row, column]
        result[column] = (table[row, column] + (steps - row) * rise) * SPEED_UNIT


@kernel
def summarise_years(
    time: Seconds,
    month: NDArray[np.uint16],
    speed: Speeds,
    table: Counts,
    min_days: int,
    histogram: Floats,
    annual_count: Counts,
    values: Floats,
) -> None:
    """Count each year, and fill `values` by year, period, statistic and column of `table`.

    `month` counts from January of the first year. The periods are the twelve months and then the
    year; the statistics are the mean and the 95th percentile, in m/s. A month counts if it was
    observed on `min_days` days, and a year if all its months count. The rest stay NaN. A year
    weights its months equally, so that denser sampling of one season does not move it.
    """
    years, heights = annual_count.size, table.shape[1]
    count = np.zeros(12 * years, np.int64)
    total = np.zeros((12 * years, heights), np.int64)
    add_rows(speed, month, table, count, total)
    days = np.zeros(12 * years, np.int64)
    observed_days(time, month, days)
    offsets = np.zeros(count.size + 1, np.int64)
    for k in range(count.size):
        offsets[k + 1] = offsets[k] + count[k]
        annual_count[k // 12] += count[k]
    by_month = regroup(speed, month, offsets)

    for year in range(years):
        for m in range(12):
            k = 12 * year + m
            if days[k] >= min_days:
                for column in range(heights):
                    values[year, m, 0, column] = total[k, column] / count[k] * SPEED_UNIT
            if days[k] >= max(min_days, PERCENTILE_DAYS):
                steps = month_percentile(by_month[offsets[k] : offsets[k + 1]], histogram)
                _look_up(steps, table, values[year, m, 1])
        for column in range(heights):
            values[year, 12, 0, column] = 0
            for m in range(12):
                values[year, 12, 0, column] += values[year, m, 0, column] / 12
        if not np.isnan(values[year, 12, 0, 0]):
            steps = year_percentile(by_month, offsets[12 * year :], histogram)
            _look_up(steps, table, values[year, 12, 1])
