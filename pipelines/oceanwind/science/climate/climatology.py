"""Counts, means and exact percentiles of packed speeds.

Everything is summed in integers, so no result depends on the order of the observations.
"""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.observations.ragged import add_counts, group_offsets, regroup
from oceanwind.science.units import SPEED_STEPS, Floats, Integers, Speeds

_SORT_BELOW = 48
"""For fewer speeds than this, sorting is quicker than clearing a histogram."""


@kernel
def distinct_speeds(speed: Speeds) -> tuple[Speeds, NDArray[np.int64]]:
    """Return speeds in ascending order with how often each counts. A short list may repeat one."""
    if speed.size < _SORT_BELOW:
        return np.sort(speed), np.ones(speed.size, np.int64)
    histogram = np.zeros(_highest(speed) + 1, np.int64)
    for i in range(speed.size):
        histogram[speed[i]] += 1
    return _occupied(histogram)


@kernel
def grouped_distinct(
    speed: Speeds, group: Integers, groups: int
) -> list[tuple[Speeds, NDArray[np.int64]]]:
    """Return the `distinct_speeds` of each group. Negative groups are left out."""
    width = _highest(speed) + 1
    if 4 * speed.size < groups * width:
        offsets = group_offsets(group, groups)
        grouped = regroup(speed, group, offsets)
        return [distinct_speeds(grouped[offsets[k] : offsets[k + 1]]) for k in range(groups)]
    histograms = np.zeros(groups * width, np.int64)
    for i in range(speed.size):
        if group[i] >= 0:
            histograms[np.uint64(group[i] * width + speed[i])] += 1
    return [_occupied(histograms[k * width : (k + 1) * width]) for k in range(groups)]


@kernel
def _highest(speed: Speeds) -> int:
    highest = np.uint16(0)
    for i in range(speed.size):
        highest = max(highest, speed[i])
    return int(np.int64(highest))


@kernel
def _occupied(histogram: NDArray[np.int64]) -> tuple[Speeds, NDArray[np.int64]]:
    """Return the steps that occur with their counts, which overwrite the histogram."""
    values = np.empty(histogram.size, np.uint16)
    found = 0
    for step in range(histogram.size):
        values[found], histogram[found] = step, histogram[step]
        found += histogram[found] > 0
    return values[:found], histogram[:found]


@kernel
def percentile_steps(speed: Speeds, percentiles: Floats) -> Floats:
    """Return percentiles in speed steps, interpolated between ranks as NumPy does by default.

    >>> percentile_steps(np.array([400, 100, 200], dtype=np.uint16), np.array([50.0, 75.0]))
    array([200., 300.])
    """
    values, counts = distinct_speeds(speed)
    return _percentiles(values, counts, percentiles)


@kernel
def _percentiles(values: Speeds, counts: NDArray[np.int64], percentiles: Floats) -> Floats:
    result = np.full(percentiles.size, np.nan)
    if values.size == 0:
        return result
    ranks_used = np.cumsum(counts)
    size = ranks_used[-1]
    for k in range(percentiles.size):
        position = (size - 1) * percentiles[k] / 100
        rank = int(position)
        low = float(values[np.searchsorted(ranks_used, rank + 1)])
        high = float(values[np.searchsorted(ranks_used, min(rank + 2, size))])
        result[k] = low + (position - rank) * (high - low)
    return result


@kernel
def grouped_counts(start: Integers, stop: Integers, group: Integers, groups: int) -> Integers:
    """Return the size of each group in each cell `start:stop`."""
    count = np.zeros((start.size, groups), np.int64)
    for cell in range(start.size):
        add_counts(group[start[cell] : stop[cell]], count[cell])
    return count


@kernel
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
    count = np.zeros((start.size, 12), np.int64)
    total = np.zeros((start.size, 12, table.shape[1]), np.int64)
    result = np.full((start.size, 12, percentiles.size), np.nan)
    for cell in range(start.size):
        if start[cell] == stop[cell]:
            continue
        own = slice(start[cell], stop[cell])
        for k, (values, counts) in enumerate(grouped_distinct(speed[own], month[own], 12)):
            for i in range(values.size):
                count[cell, k] += counts[i]
                for column in range(table.shape[1]):
                    total[cell, k, column] += counts[i] * table[values[i], column]
            steps = _percentiles(values, counts, percentiles)
            for j in range(percentiles.size):
                result[cell, k, j] = steps[j] / SPEED_STEPS
    return count, total, result
