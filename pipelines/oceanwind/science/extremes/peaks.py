"""Independent storm peaks over a threshold."""

import numpy as np

from oceanwind.science.compiled import kernel
from oceanwind.science.units import Seconds, Speeds


@kernel
def time_span(time: Seconds) -> tuple[int, int]:
    """Return the first and the last of some times, as integers wide enough for their difference."""
    first = last = time[0]
    for i in range(time.size):
        first, last = min(first, time[i]), max(last, time[i])
    return first + 0, last + 0


@kernel
def storm_peaks(time: Seconds, speed: Speeds, threshold: float, separation: int) -> Speeds:
    """Return the highest speed of each storm, in time order.

    A storm ends when more than `separation` seconds pass without a speed above `threshold`, which
    is in speed steps. `time` may be in any order.

    >>> time = np.array([500, 0, 10], dtype=np.int32)
    >>> storm_peaks(time, np.array([2200, 2100, 2400], dtype=np.uint16), 2000.0, 100)
    array([2400, 2200], dtype=uint16)
    """
    if time.size == 0:
        return np.empty(0, speed.dtype)

    # Exceedances in a slot as long as the separation always share a storm, so none need sorting.
    origin, end = time_span(time)
    slots = (end - origin) // separation + 1
    earliest, latest = np.empty(slots, np.int64), np.empty(slots, np.int64)
    highest = np.empty(slots, speed.dtype)
    for slot in range(slots):
        earliest[slot], latest[slot], highest[slot] = separation, -1, 0
    for i in range(time.size):
        if speed[i] > threshold:
            slot, within = divmod(time[i] - origin, separation)
            earliest[slot] = min(earliest[slot], within)
            latest[slot] = max(latest[slot], within)
            highest[slot] = max(highest[slot], speed[i])

    storms = 0
    for slot in range(slots):
        if latest[slot] < 0:
            continue
        if slot > 0 and earliest[slot] <= latest[slot - 1]:
            highest[storms - 1] = max(highest[storms - 1], highest[slot])
        else:
            highest[storms] = highest[slot]
            storms += 1
    return highest[:storms]
