"""On how many days a place was seen, and how much noise that leaves in its annual means."""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.climate.moments import MONTH_DAYS, Counts
from oceanwind.science.climate.months_and_years import observed_days
from oceanwind.science.compiled import kernel
from oceanwind.science.units import Floats, Integers, Mask, Seconds


def days_by_month(
    start: Integers, stop: Integers, time: Seconds, month: NDArray[np.uint16], months: int
) -> Counts:
    """Return, by cell and month, on how many days there is an observation."""
    days = np.zeros((start.size, months), np.int64)
    _count_days(start, stop, time, month, days)
    return days


@kernel
def _count_days(
    start: Integers, stop: Integers, time: Seconds, month: NDArray[np.uint16], days: Counts
) -> None:
    for cell in range(start.size):
        if start[cell] < stop[cell]:
            own = slice(start[cell], stop[cell])
            observed_days(time[own], month[own], days[cell])


def months_seen(days: Counts) -> Mask:
    """Return which calendar months, on the last axis, have a fifth of the days of the fullest.

    >>> months_seen(np.array([30, 7, 1, 0]))
    array([ True,  True, False, False])
    """
    return 5 * days > days.max(-1, keepdims=True)


def annual_noise(days: Counts) -> Floats:
    """Return the variance of annual means that is due to unseen days, in that of single days.

    `days` has the twelve months on its last axis. Each month is a sample without replacement.

    >>> annual_noise(np.array([MONTH_DAYS, [1] * 12])).round(3)
    array([0.   , 0.081])
    """
    unseen = (1 / np.maximum(days, 1) - 1 / np.asarray(MONTH_DAYS)).clip(0)
    return unseen.cumsum(-1)[..., -1] / 12**2
