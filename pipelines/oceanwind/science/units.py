"""The packed integers in which observations are held, and conversions to and from them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel

Seconds = NDArray[np.int32]
"""Seconds since `EPOCH`, UTC. They reach from 1932 to 2067."""

Speeds = NDArray[np.uint16]
"""Wind speeds in steps of 0.01 m/s."""

Directions = NDArray[np.uint16]
"""Where the wind comes from, in steps of 0.1 degree clockwise from north, or `NO_DIRECTION`."""

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]

EPOCH = np.datetime64("2000-01-01T00:00:00", "s")
FIRST_YEAR, LAST_YEAR = 1932, 2067
SPEED_STEPS = 100
DIRECTION_STEPS = 10
NO_DIRECTION = 65535
HOUR = 3600
DAY = 24 * HOUR
YEAR = 365.25 * DAY


def to_seconds(moment: np.datetime64) -> int:
    """Return the seconds from `EPOCH` to `moment`."""
    return int((moment.astype("datetime64[s]") - EPOCH).astype(np.int64))


def to_text(seconds: int) -> str:
    """Return a time in ISO 8601.

    >>> to_text(-1)
    '1999-12-31T23:59:59Z'
    """
    return f"{EPOCH + np.timedelta64(int(seconds), 's')}Z"


FIRST_SECOND = to_seconds(np.datetime64(str(FIRST_YEAR)))
END_SECOND = to_seconds(np.datetime64(str(LAST_YEAR + 1)))

_DAYS = np.arange(str(FIRST_YEAR), str(LAST_YEAR + 1), dtype="datetime64[D]")
_MONTH_OF_DAY = (_DAYS.astype("datetime64[M]") - _DAYS[0].astype("datetime64[M]")).astype(np.uint16)


def month_serial(time: Seconds) -> NDArray[np.uint16]:
    """Return the number of whole calendar months since the start of `FIRST_YEAR`.

    >>> month_serial(np.array([-1, 0], dtype=np.int32)) % 12
    array([11,  0], dtype=uint16)
    """
    serial = np.empty(np.shape(time), np.uint16)
    _look_up_days(np.ascontiguousarray(time, np.int32).ravel(), _MONTH_OF_DAY, serial.ravel())
    return serial


@kernel
def _look_up_days(time: Seconds, table: NDArray[np.uint16], found: NDArray[np.uint16]) -> None:
    # Apart from the look-up, the unsigned division becomes vector code.
    for i in range(time.size):
        day = np.uint32(time[i] - FIRST_SECOND) // np.uint32(DAY)
        found[i] = min(np.uint32(day), np.uint32(table.size - 1))
    for i in range(time.size):
        found[i] = table[found[i]]


def pack_speed(speed: NDArray[np.floating[Any]]) -> Speeds:
    """Round speeds in m/s to the nearest step. Negative speeds become calm."""
    packed = np.empty(speed.shape, np.uint16)
    _pack_speeds(np.ravel(speed * SPEED_STEPS).astype(np.float64, copy=False), packed.ravel())
    return packed


@kernel
def _pack_speeds(steps: Floats, packed: Speeds) -> None:
    for i in range(steps.size):
        step = np.rint(steps[i]) if steps[i] > 0 else 0.0
        packed[i] = np.int32(step if step < 65535 else 65535.0)


def pack_direction(degrees: NDArray[np.floating[Any]], *, towards: bool) -> Directions:
    """Pack compass directions, turning round those that say where the wind blows `towards`.

    >>> pack_direction(np.array([245.0, 179.99, np.nan]), towards=True)
    array([  650,     0, 65535], dtype=uint16)
    """
    packed = np.empty(degrees.shape, np.uint16)
    steps = np.ravel(degrees * DIRECTION_STEPS).astype(np.float64, copy=False)
    _pack_directions(steps, 180 * DIRECTION_STEPS * towards, packed.ravel())
    return packed


@kernel
def _pack_directions(steps: Floats, turn: int, packed: Directions) -> None:
    circle = 360 * DIRECTION_STEPS
    for i in range(steps.size):
        known = abs(steps[i]) <= circle
        whole = np.uint32(np.int32(np.rint(steps[i]) if known else 0.0) + circle + turn)
        packed[i] = whole % np.uint32(circle) if known else np.uint32(NO_DIRECTION)
