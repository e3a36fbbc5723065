"""From return levels of the hourly wind at 10 m to the winds that a turbine is designed for."""

from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from oceanwind.science.units import HOUR, Floats, Integers

PERIODS = np.geomspace(0.1, 1e6, 71)
"""The years at which the levels of one kind of storm are tabulated, to be joined with another's."""
REFERENCE_PERIOD = 50.0
TEN_MINUTES, GUST_SECONDS = 600, 3


class TurbineClass(IntEnum):
    """The classes of IEC 61400-1. A site beyond all of them needs a design of its own, S."""

    UNKNOWN = 0
    CLASS_I = 1
    CLASS_II = 2
    CLASS_III = 3
    CLASS_T = 4
    CLASS_S = 5


CLASS_LIMITS = {
    TurbineClass.CLASS_III: (37.5, 7.5),
    TurbineClass.CLASS_II: (42.5, 8.5),
    TurbineClass.CLASS_I: (50.0, 10.0),
    TurbineClass.CLASS_T: (57.0, 10.0),
}
"""From the lightest up: Vref and the annual mean at the hub, in m/s."""


def froya(hourly: ArrayLike, height: ArrayLike, seconds: float = HOUR) -> Floats:
    """Return the highest mean over `seconds` at `height` m, in an hour whose 10 m mean is given.

    These are the Froya relations of ISO 19901-1.

    >>> froya(30, 150, 600).round(1)
    np.float64(43.2)
    """
    speed, ratio = np.asarray(hourly), np.divide(height, 10)
    shear = 0.0573 * np.sqrt(1 + 0.15 * speed)
    turbulence = 0.06 * (1 + 0.043 * speed) * ratio**-0.22
    return speed * (1 + shear * np.log(ratio)) * (1 - 0.41 * turbulence * np.log(seconds / HOUR))


def froya_surface(hourly: Floats, height: float) -> Floats:
    """Return the 10 m wind for which `froya` gives an hourly wind at `height`.

    >>> froya_surface(froya(30, 150), 150).round(6)
    np.float64(30.0)
    """
    surface = hourly
    for _ in range(12):
        surface = surface * hourly / froya(surface, height)
    return surface


def turbine_class(reference: Floats, mean: Floats) -> Integers:
    """Return the lightest class that allows a 50-year 10-minute wind and an annual mean.

    >>> turbine_class(np.array([40, 40, 55, 58, np.nan]), np.array([8, 10.2, 8, 8, 8]))
    array([2, 5, 4, 5, 0])
    """
    fits = [(reference <= top) & (mean <= usual) for top, usual in CLASS_LIMITS.values()]
    unknown = np.isnan(reference + mean)
    return np.select([unknown, *fits], [TurbineClass.UNKNOWN, *CLASS_LIMITS], TurbineClass.CLASS_S)


def joined_levels(one: Floats, other: Floats, periods: Floats) -> Floats:
    """Return what storms of either of two kinds exceed once in each of `periods`.

    Each kind has rows of levels by `PERIODS`, which are joined row by row. NaN stands where a kind
    has too few storms for a level.

    >>> twice = np.log([PERIODS]) + 10
    >>> joined_levels(twice, twice, np.array([np.e / 2])).round(3)
    array([[11.]])
    """
    joined = []
    for curves in zip(one, other, strict=True):
        speeds = np.unique(np.extract(np.isfinite(curves), curves))
        rate = sum(rate_above(speeds, curve) for curve in curves)
        joined.append(np.interp(np.log(periods), -np.log(rate), speeds, left=np.nan))
    return np.array(joined)


def rate_above(speeds: Floats, curve: Floats) -> Floats:
    """Return how many storms a year exceed some speeds, from their levels by `PERIODS`."""
    known = np.isfinite(curve)
    # An upper limit means little, and can be huge, where the level has only just begun.
    rising = np.minimum.accumulate(curve[known][::-1])[::-1]
    return np.exp(-np.interp(speeds, rising, np.log(PERIODS[known])))
