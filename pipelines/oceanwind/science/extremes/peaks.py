"""Independent storm peaks over a threshold."""

import numpy as np

from oceanwind.science.compiled import kernel
from oceanwind.science.units import Integers, Seconds, Speeds


@kernel
def time_span(time: Seconds) -> tuple[int, int]:
    """Return the first and the last of some times, as integers wide enough for their difference."""
    first = last = time[0]
    for i in range(time.size):
        first, last = min(first, time[i]), max(last, time[i])
    return first + 0, last + 0


@kernel
def storm_peaks(
    time: Seconds, speed: Speeds, threshold: float, separation: int
) -> tuple[Seconds, Speeds]:
    """Return when each storm first reaches its highest speed, and that speed, in time order.

    A storm ends when more than `separation` seconds pass without a speed above `threshold`, which
    is in speed steps. `time` may be in any order.

    >>> time = np.array([500, 0, 10], dtype=np.int32)
    >>> storm_peaks(time, np.array([2200, 2100, 2400], dtype=np.uint16), 2000.0, 100)
    (array([ 10, 500], dtype=int32), array([2400, 2200], dtype=uint16))
    """
    if time.size == 0:
        return time, speed

    # Exceedances in a slot as long as the separation always share a storm, so none need sorting.
    origin, end = time_span(time)
    slots = (end - origin) // separation + 1
    earliest, latest = np.empty(slots, np.int32), np.empty(slots, np.int32)
    highest = np.empty(slots, np.int64)
    for slot in range(slots):
        earliest[slot], latest[slot], highest[slot] = separation, -1, 0
    step = int(np.floor(threshold))
    for i in range(time.size):
        if speed[i] > step:
            slot, within = divmod(time[i] - origin, separation)
            earliest[slot] = min(earliest[slot], within)
            latest[slot] = max(latest[slot], within)
            # One integer ranks by speed and then by the time left, and carries both.
            highest[slot] = max(highest[slot], np.int64(speed[i]) * 2**32 + (end - time[i]))

    storms = 0
    for slot in range(slots):
        if latest[slot] < 0:
            continue
        if slot > 0 and earliest[slot] <= latest[slot - 1]:
            highest[storms - 1] = max(highest[storms - 1], highest[slot])
        else:
            highest[storms] = highest[slot]
            storms += 1
    peak_time, peak_speed = np.empty(storms, np.int32), np.empty(storms, np.uint16)
    for k in range(storms):
        peak_time[k], peak_speed[k] = end - (highest[k] & 0xFFFFFFFF), highest[k] >> 32
    return peak_time, peak_speed


@kernel
def peak_rows(time: Integers, speed: Speeds, threshold: float, separation: int) -> Integers:
    """Return where each storm above `threshold` first reaches its peak. `time` must ascend.

    >>> speed = np.array([5, 7, 7, 6, 1], np.uint16)
    >>> peak_rows(np.array([0, 10, 20, 31, 50]), speed, 2.0, 10)
    array([1, 3])
    """
    rows = np.empty(time.size, np.int64)
    storms = latest = 0
    for i in range(time.size):
        if speed[i] > threshold:
            if storms == 0 or time[i] - latest > separation:
                rows[storms] = i
                storms += 1
            elif speed[i] > speed[rows[storms - 1]]:
                rows[storms - 1] = i
            latest = time[i]
    return rows[:storms]
