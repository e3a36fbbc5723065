"""Steps in a record where its missions change, which would otherwise pass for a trend."""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.units import Floats, Integers, Mask

SIDE_MONTHS = 12
"""A change is tested if this many months count on each side of it."""

_LEAST_VARIANCE = 1e-6
"""Keeps rounding error from counting as a step in a record without noise."""


@kernel
def mission_changes(
    month: NDArray[np.uint16], sensor: NDArray[np.uint16], months: int, sensors: int
) -> Mask:
    """Mark each month that is a sensor's first, or that follows its last."""
    first, last = np.empty(sensors, np.int64), np.empty(sensors, np.int64)
    for k in range(sensors):
        first[k], last[k] = months, -1
    for i in range(month.size):
        if month[i] < first[sensor[i]]:
            first[sensor[i]] = month[i]
        if month[i] > last[sensor[i]]:
            last[sensor[i]] = month[i]
    changes = np.zeros(months + 1, np.bool_)
    for k in range(sensors):
        changes[first[k]] = changes[last[k] + 1] = True
    return changes


@kernel
def clearest_step(means: Floats, changes: Mask, result: Floats) -> None:
    """Find the change at which the monthly `means`, by year and month, step most clearly.

    A step is tried beside a straight line, and also alone if it then fits better than the line
    does: a record is seldom long enough to show both at once. `result` gets the number of changes
    tried, and of the best its month, its size, Student's t and the degrees of freedom.
    """
    month, anomaly = _anomalies(means)
    size = month.size
    time = np.empty(size)
    centre = spread = along = 0.0
    for i in range(size):
        centre += month[i]
    centre /= max(size, 1)
    for i in range(size):
        time[i] = month[i] - centre
        spread += time[i] ** 2
        along += time[i] * anomaly[i]

    result[0] = 0
    later_time = later_anomaly = clearest = 0.0
    for i in range(size - 1, SIDE_MONTHS - 1, -1):
        later_time += time[i]
        later_anomaly += anomaly[i]
        changed = False
        for between in range(month[i - 1] + 1, month[i] + 1):
            changed |= changes[between]
        if size - i < SIDE_MONTHS or not changed:
            continue
        result[0] += 1
        alone = i * (size - i) / size
        for with_line in range(2):
            if not with_line and later_anomaly**2 / alone <= along**2 / spread:
                continue
            information = alone - with_line * later_time**2 / spread
            step = (later_anomaly - with_line * later_time * along / spread) / information
            slope = with_line * (along - step * later_time) / spread
            variance, freedom = _noise(month, time, anomaly, i, step, slope, 2 + with_line)
            score = abs(step) * np.sqrt(information / max(variance, _LEAST_VARIANCE))
            if freedom >= 1 and score >= clearest:
                clearest = score
                result[1], result[2], result[3], result[4] = month[i], step, score, freedom


@kernel
def _anomalies(means: Floats) -> tuple[Integers, Floats]:
    """Return the months that count, and how far each is from that calendar month's mean."""
    total, count = np.zeros(12), np.zeros(12)
    for year in range(means.shape[0]):
        for m in range(12):
            if not np.isnan(means[year, m]):
                total[m] += means[year, m]
                count[m] += 1
    month, anomaly = np.empty(means.size, np.int64), np.empty(means.size)
    found = 0
    for year in range(means.shape[0]):
        for m in range(12):
            if count[m] > 1 and not np.isnan(means[year, m]):
                month[found], anomaly[found] = 12 * year + m, means[year, m] - total[m] / count[m]
                found += 1
    return month[:found], anomaly[:found]


@kernel
def _noise(
    month: Integers, time: Floats, anomaly: Floats, at: int, step: float, slope: float, terms: int
) -> tuple[float, int]:
    """Return the residual variance per month, and its degrees of freedom.

    It is taken from sums over years, since a windy month tends to follow a windy month.
    """
    squares = together = 0.0
    years = 0
    for i in range(month.size):
        together += anomaly[i] - slope * time[i] - step * ((i >= at) - 1 + at / month.size)
        if i + 1 == month.size or month[i + 1] // 12 != month[i] // 12:
            squares += together**2
            together = 0.0
            years += 1
    return squares / month.size * years / max(years - terms, 1), years - terms
