"""Cleaning a model's record: its isolated false winds, and changes in its time step."""

import numpy as np

from oceanwind.science.quality.station_series import REACH, evening_step, find_spikes, one_in_each
from oceanwind.science.units import DAY, Floats, Integers, Mask

LOWEST_FALSE_WIND = 22.0
"""m/s. A lower one could hardly move a return level, and there are many more to check."""

_MINUTE = 60


def find_false_winds(point: Integers, time: Integers, speed: Floats) -> Mask:
    """Return the speeds that stand far above the hours around them at their own point.

    >>> time, speed = np.arange(6) * 3600, np.array([4.5, 70, 6.6, 31, 55, 28])
    >>> find_false_winds(np.array([0, 0, 0, 1, 1, 1]), time, speed).nonzero()[0]
    array([1])
    """
    false, high = np.zeros(speed.size, dtype=bool), speed > LOWEST_FALSE_WIND
    if not high.any():
        return false
    time, period = time.astype(np.int64), time // (2 * REACH)
    rows = np.flatnonzero(np.isin(period, period[high, None] + [-1, 0, 1]) & ~np.isnan(speed))
    # With the point in the high bits, the records of two points are never neighbours.
    key = (np.unique(point[rows], return_inverse=True)[1].astype(np.int64) << 33) + time[rows]
    order = np.argsort(key, kind="stable")
    false[rows[order]] = find_spikes(key[order], speed[rows[order]])
    return false & high


def off_the_slowest_step(time: Integers) -> Mask:
    """Return the rows to leave out so that years with a short step do not outweigh the others."""
    minute = (time - np.int64(time.min())) // _MINUTE
    present = np.flatnonzero(np.bincount(minute))
    steps = present * _MINUTE + time.min()
    extra = np.zeros(present[-1] + 1, dtype=bool)
    if step := evening_step(steps, longest=DAY):
        extra[present] = ~one_in_each(steps, step)
    return extra[minute]
