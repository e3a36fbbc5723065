"""Removal of altimeter records that are flagged good but are not wind.

Rain cells and slicks make a few consecutive records read far above the rest of their pass. A real
storm, a hurricane too, raises the whole neighbourhood.
"""

import numpy as np

from oceanwind.science.compiled import kernel
from oceanwind.science.units import SPEED_STEPS, Integers, Mask, Seconds, Speeds

WINDOW_SECONDS = 10
"""Records this close in time, about 65 km along the track, are neighbours."""

ENOUGH_NEIGHBOURS = 7
"""With fewer, as where flags have thinned a pass, the window is doubled."""

SHOULDER_SECONDS = 2
"""A record this close to a spike is part of it if it is raised by the margin alone."""

MARGIN = 5 * SPEED_STEPS
GALE = 18 * SPEED_STEPS
MIN_NEIGHBOURHOOD = 3
MIN_CONFIRMED = 500


def find_track_spikes(track: Integers, time: Seconds, speed: Speeds) -> Mask:
    """Return which records are spikes. Only records with the same `track` are compared.

    >>> speed = np.array([1200, 1250, 4890, 1300, 1280], dtype=np.uint16)
    >>> find_track_spikes(np.zeros(5, int), np.arange(5, dtype=np.int32), speed)
    array([False, False,  True, False, False])
    """
    # With the track in the high bits, records of different tracks are never neighbours.
    key = (np.unique(track, return_inverse=True)[1].astype(np.int64) << 33) + time
    order = np.argsort(key, kind="stable")
    key, value = key[order], speed[order].astype(np.int64)
    first, end = _window(key, key, WINDOW_SECONDS)
    sparse = np.flatnonzero(end - first < ENOUGH_NEIGHBOURS)
    first[sparse], end[sparse] = _window(key, key[sparse], 2 * WINDOW_SECONDS)
    background = _lower_medians(value, first, end)

    # The eyewall of a small hurricane can reach nearly twice its surroundings.
    in_storm = np.minimum(background, 3 * (background - GALE))
    allowed = np.maximum(np.maximum(MARGIN, background // 2), in_storm)
    lone = end - first < MIN_NEIGHBOURHOOD
    spike = ~lone & (value > background + allowed)
    beside = np.flatnonzero(np.diff(key) <= SHOULDER_SECONDS)
    shoulder = np.zeros_like(spike)
    shoulder[beside] = spike[beside + 1]
    shoulder[beside + 1] |= spike[beside]
    spike |= shoulder & (value > background + MARGIN)

    # A record with no neighbours is doubted only if it stands far above all that have them.
    own = (key + 2**32) >> 33
    confirmed = ~lone & ~spike
    highest = np.zeros(own.max(initial=0) + 1, np.int64)
    np.maximum.at(highest, own[confirmed], value[confirmed])
    known = np.bincount(own[confirmed], minlength=highest.size) >= MIN_CONFIRMED
    spike |= lone & known[own] & (value > highest[own] + MARGIN)

    unsorted = np.empty_like(spike)
    unsorted[order] = spike
    return unsorted


def _window(key: Integers, centres: Integers, seconds: int) -> tuple[Integers, Integers]:
    return np.searchsorted(key, centres - seconds), np.searchsorted(key, centres + seconds, "right")


@kernel
def _lower_medians(value: Integers, first: Integers, end: Integers) -> Integers:
    """Return each window's lower median, or the record's own value where it cannot be a spike."""
    median = np.empty(value.size, np.int64)
    for i in range(value.size):
        median[i] = lowest = value[i]
        for j in range(first[i], end[i]):
            lowest = min(lowest, value[j])
        if value[i] <= lowest + MARGIN:
            continue
        # Bisection on the value needs no sorting, which would double the time to compile.
        low, high = lowest, 65535
        while low < high:
            middle, at_most = (low + high) // 2, 0
            for j in range(first[i], end[i]):
                at_most += value[j] <= middle
            low, high = (low, middle) if 2 * at_most >= end[i] - first[i] else (middle + 1, high)
        median[i] = low
    return median
