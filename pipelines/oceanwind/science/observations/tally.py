"""What each sensor contributed."""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.observations.ragged import BLOCK, is_uniform
from oceanwind.science.units import END_SECOND, FIRST_SECOND, Mask, Seconds


def sensor_spans(
    sensor: NDArray[np.uint16], time: Seconds, keep: Mask, sensors: int
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int64]]:
    """Return each sensor's count of kept observations, and their first and last seconds."""
    count = np.zeros(sensors, np.int64)
    first, last = np.full(sensors, END_SECOND), np.full(sensors, FIRST_SECOND)
    _add_spans(sensor, time, keep, count, first, last)
    return count, first, last


@kernel
def _add_spans(
    sensor: NDArray[np.uint16],
    time: Seconds,
    keep: Mask,
    count: NDArray[np.int64],
    first: NDArray[np.int64],
    last: NDArray[np.int64],
) -> None:
    for start in range(0, sensor.size, BLOCK):
        own = sensor[start : start + BLOCK]
        step = own.size if is_uniform(own) else 1
        for offset in range(0, own.size, step):
            kept, low, high = np.int32(0), np.int32(END_SECOND), np.int32(FIRST_SECOND)
            for i in range(np.uint64(start + offset), np.uint64(start + offset + step)):
                moment, counts = time[i], keep[i]
                kept = np.int32(kept + counts)
                low = min(low, moment if counts else np.int32(END_SECOND))
                high = max(high, moment if counts else np.int32(FIRST_SECOND))
            k = own[offset]
            count[k], first[k], last[k] = count[k] + kept, min(first[k], low), max(last[k], high)
