"""Correction of one mission's speeds by a piecewise linear relation."""

import numpy as np

from oceanwind.science.compiled import kernel
from oceanwind.science.units import SPEED_STEPS, Integers, Seconds, Speeds, pack_speed

Line = tuple[float, float]
"""Slope, and offset in m/s."""


def corrected_speeds(line: Line, high_wind: tuple[float, Line] | None = None) -> Speeds:
    """Return slope x speed + offset for every speed step, rounded to a step and never below calm.

    `high_wind` is a measured speed in m/s and the line that replaces `line` above it.

    >>> corrected_speeds((1.1, -0.5), high_wind=(25.0, (1.3, -5.5)))[[10, 1000, 3000]]
    array([   0, 1050, 3350], dtype=uint16)
    """
    measured = np.arange(2**16) / SPEED_STEPS
    corrected = line[0] * measured + line[1]
    if high_wind is not None:
        above, (slope, offset) = high_wind
        corrected = np.where(measured > above, slope * measured + offset, corrected)
    return pack_speed(corrected)


@kernel
def calibrate(
    start: Integers,
    stop: Integers,
    time: Seconds,
    speed: Speeds,
    period: tuple[int, int],
    table: Speeds,
    result: Speeds,
) -> None:
    """Put into `result` what `table` gives for the speeds of runs `start:stop` within a period."""
    for run in range(start.size):
        for i in range(start[run], stop[run]):
            if period[0] <= time[i] < period[1]:
                result[i] = table[speed[i]]
