"""Counts, means and exact percentiles of packed speeds.

Everything is summed in integers, so no result depends on the order of the observations.
"""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.climate.distinct import SORT_BELOW, Distinct, Repeats, list_speeds, width_of
from oceanwind.science.compiled import kernel
from oceanwind.science.observations.ragged import add_counts
from oceanwind.science.units import SPEED_STEPS, Floats, Integers, Speeds


@kernel
def percentile_steps(speed: Speeds, percentiles: Floats) -> Floats:
    """Return percentiles in speed steps, interpolated between ranks as NumPy does by default.

    >>> percentile_steps(np.array([400, 100, 200], dtype=np.uint16), np.array([50.0, 75.0]))
    array([200., 300.])
    """
    width = width_of(speed)
    rows = min(speed.size, width + SORT_BELOW) + 1
    values, counts = np.empty(rows, np.uint16), np.empty(rows, np.uint32)
    histogram = np.zeros(width if speed.size >= SORT_BELOW else 0, np.uint32)
    found = list_speeds(speed, histogram, values, counts)
    result = np.empty(percentiles.size)
    _percentiles(values[:found], counts[:found], percentiles, result)
    return result


@kernel
def _percentiles(values: Speeds, counts: Repeats, percentiles: Floats, result: Floats) -> None:
    """Fill `result`, with NaN if there are no values. `counts` become their running totals."""
    size = 0
    for i in range(counts.size):
        size += counts[i]
        counts[i] = size
    for k in range(percentiles.size):
        result[k] = np.nan
        if size:
            position = (size - 1) * percentiles[k] / 100
            rank = int(position)
            at = _first_above(counts, rank)
            after = at + (counts[at] == rank + 1 and rank + 1 < size)
            low, high = float(values[at]), float(values[after])
            result[k] = low + (position - rank) * (high - low)


@kernel
def _first_above(ascending: Repeats, limit: int) -> int:
    low, high = 0, ascending.size - 1
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if ascending[middle] > limit else (middle + 1, high)
    return low


def grouped_counts(start: Integers, stop: Integers, group: Integers, groups: int) -> Integers:
    """Return the size of each group in each cell `start:stop`."""
    count = np.zeros((start.size, groups), np.int64)
    _count_groups(start, stop, group, count)
    return count


@kernel
def _count_groups(start: Integers, stop: Integers, group: Integers, count: Integers) -> None:
    for cell in range(start.size):
        add_counts(group[start[cell] : stop[cell]], count[cell])


def monthly_climate(
    start: Integers,
    stop: Integers,
    speed: Speeds,
    month: Integers,
    table: NDArray[np.int64],
    percentiles: Floats,
) -> tuple[Integers, Integers, Floats]:
    """Summarise each calendar `month` (0-11) in each cell `start:stop`.

    Returns the count, the total of each column of `table`, which has a row for each speed step,
    and the percentiles in m/s, which are NaN for a month without data.
    """
    count = np.zeros(start.size * 12, np.int64)
    total = np.zeros((count.size, table.shape[1]), np.int64)
    steps = np.empty((count.size, percentiles.size))
    distinct = Distinct.by_group(start, stop, speed, month, 12)
    _summarise(distinct, table, percentiles, count, total, steps)
    return (
        count.reshape(start.size, 12),
        total.reshape(start.size, 12, table.shape[1]),
        steps.reshape(start.size, 12, percentiles.size) / SPEED_STEPS,
    )


@kernel
def _summarise(
    distinct: Distinct,
    table: NDArray[np.int64],
    percentiles: Floats,
    count: Integers,
    total: Integers,
    steps: Floats,
) -> None:
    for k in range(count.size):
        own = slice(distinct.offsets[k], distinct.offsets[k + 1])
        values, counts = distinct.values[own], distinct.counts[own]
        for i in range(values.size):
            count[k] += counts[i]
            for column in range(table.shape[1]):
                total[k, column] += counts[i] * table[values[i], column]
        _percentiles(values, counts, percentiles, steps[k])
