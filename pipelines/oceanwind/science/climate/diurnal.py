"""The time of day, by the sun."""

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel
from oceanwind.science.units import DAY, FIRST_SECOND, HOUR, Floats, Integers, Seconds


def solar_hours(start: Integers, stop: Integers, time: Seconds, lon: Floats) -> NDArray[np.uint16]:
    """Return the hour (0-23) of local mean solar time, for cells `start:stop` at longitudes `lon`.

    >>> solar_hours(np.array([0]), np.array([1]), np.zeros(1, np.int32), np.array([-157.0]))
    array([13], dtype=uint16)
    """
    hour = np.zeros(time.size, np.uint16)
    _fill_hours(start, stop, time, lon, hour)
    return hour


@kernel
def _fill_hours(
    start: Integers, stop: Integers, time: Seconds, lon: Floats, hour: NDArray[np.uint16]
) -> None:
    for cell in range(start.size):
        ahead = np.uint32(round(lon[cell] * DAY / 360) % DAY)
        own, hours = time[start[cell] : stop[cell]], hour[start[cell] : stop[cell]]
        for i in range(own.size):
            # Counted from a midnight before all data, times are unsigned and far quicker to divide.
            of_day = np.uint32(own[i] - FIRST_SECOND) % np.uint32(DAY)
            hours[i] = np.uint32(np.uint32(of_day + ahead) // np.uint32(HOUR)) % np.uint32(24)
