"""Return levels of cyclone winds at a place, from vortices that are tied to its observations."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from oceanwind.science.cyclones.tracks import Tracks
from oceanwind.science.cyclones.vortex import Vortices
from oceanwind.science.units import HOUR, YEAR, Floats, to_seconds

REACH_KM = 450.0
NEIGHBOURHOOD_KM = 150.0
"""A cyclone might as well have passed this far to either side, so all such places count."""
SOUND_SPEEDS = (15.0, 25.0)
"""m/s. Below these other weather prevails, and above them a sensor may saturate or be blind."""

_RELIABLE_SINCE = to_seconds(np.datetime64("1980"))
"""Before satellites watched every basin, intensities are often missing or too low."""
_HURRICANE = 32.9
"""m/s over a minute: 64 knots."""
_SIZES = np.exp(np.linspace(-1.2, 0.9, 15))
_STRENGTHS = np.exp(np.linspace(-0.24, 0.24, 17))
_SIZE_SPREAD, _STRENGTH_SPREAD = 0.35, 0.05
"""The standard deviations of the priors for the logarithms of the two factors."""
_MISFIT = 0.2
"""The standard deviation of the logarithm of an observed wind over a vortex's."""
_VALUES_OF_A_STORM = 3
"""A cyclone's observations share its errors, so they are worth at most so many."""
_MOST_OBSERVATIONS = 1500
_SCATTER = 0.06
"""The standard deviation of the logarithm of what a cyclone might have been."""
_MODEL_ERROR = 0.07
"""The same for what all share: the errors of the best tracks and of the profile."""
_SPEEDS = np.geomspace(8, 160, 120)


class Tie(NamedTuple):
    """The factors by which observations stretch and strengthen the vortices."""

    size: float
    strength: float


class SeenWinds(NamedTuple):
    """Observations, in any order: seconds, km east and north as two rows, and m/s."""

    time: Floats
    position: Floats
    speed: Floats


def rated_period(tracks: Tracks) -> tuple[float, float]:
    """Return from when cyclones are counted, and for how many years. A season counts in full."""
    time = tracks.time if tracks.intensities is None else tracks.time[tracks.intensities.wind > 0]
    first, last = float(time.min()), float(time.max())
    if last > _RELIABLE_SINCE + 20 * YEAR:
        first = max(first, _RELIABLE_SINCE)
    return first, max(float(np.ceil((last - first) / YEAR - 0.05)), 1.0)


def hurricanes_among(vortices: Vortices) -> int:
    return np.unique(vortices.storm[vortices.wind >= _HURRICANE]).size


def neighbourhood(count: int = 40) -> Floats:
    """Return points that fill the circle evenly, in km east and north as two rows."""
    number = np.arange(count)
    angle = number * np.pi * (3 - np.sqrt(5))
    return NEIGHBOURHOOD_KM * np.sqrt(number / count) * np.array([np.cos(angle), np.sin(angle)])


def matched(vortices: Vortices, seen: SeenWinds) -> tuple[Vortices, SeenWinds]:
    """Return the observations made while a cyclone was near, and the nearest one at each."""
    order = np.lexsort((np.hypot(*vortices.centre), vortices.time))
    rows = order[vortices.time[order].searchsorted(seen.time - HOUR / 2).clip(max=order.size - 1)]
    kept = np.flatnonzero(abs(vortices.time[rows] - seen.time) <= HOUR / 2)
    kept = kept[np.lexsort((seen.speed[kept], *seen.position[:, kept], seen.time[kept]))]
    return vortices.part(rows[kept]), SeenWinds(*(column[..., kept] for column in seen))


def tie(vortices: Vortices, seen: SeenWinds) -> Tie:
    """Return the posterior means of the factors, from `matched` vortices and observations.

    Observations are chosen by the vortex's wind, since choosing by their own would bias the fit.
    Where either wind is above `SOUND_SPEEDS`, the observation is only a lower bound.
    """
    low, high = SOUND_SPEEDS
    usual = vortices.speed(seen.position)
    rows = np.flatnonzero((usual >= low) & (seen.speed > 0))
    rows = rows[:: rows.size // _MOST_OBSERVATIONS + 1]
    some, observed = vortices.part(rows), seen.speed[rows]
    modelled = some.speed(seen.position[:, rows], _SIZES[:, None, None]) * _STRENGTHS[:, None]
    misfit = np.log(observed / modelled) / _MISFIT
    bound = (observed > high) | (usual[rows] > high)
    misfit = np.where(bound, misfit.clip(0), misfit)
    _, storm, count = np.unique(some.storm, return_inverse=True, return_counts=True)
    weight = np.minimum(_VALUES_OF_A_STORM / count, 1)[storm]
    # Student's t with four degrees of freedom, so that a failed sensor counts for little.
    cost = (2.5 * np.log1p(misfit**2 / 4) * weight).sum(-1)
    size, strength = np.log(_SIZES)[:, None], np.log(_STRENGTHS)
    cost += (size / _SIZE_SPREAD) ** 2 / 2 + (strength / _STRENGTH_SPREAD) ** 2 / 2
    chance = np.exp(cost.min() - cost)
    return Tie(*(float(np.exp((chance * each).sum() / chance.sum())) for each in (size, strength)))


def cyclone_peaks(vortices: Vortices, points: Floats, tied: Tie, seen: Floats) -> Floats:
    """Return each cyclone's highest hourly wind in m/s, by point and cyclone.

    `seen` has rows of a cyclone's number and a wind that was observed in it. No cyclone is left
    weaker than that, since what lies above `SOUND_SPEEDS` is a lower bound.
    """
    storms, starts = np.unique(vortices.storm, return_index=True)
    winds = vortices.speed(points[..., None], tied.size) * tied.strength
    peaks = np.maximum.reduceat(winds, starts, axis=1)
    least = np.zeros(storms.size)
    storm, speed = seen[:, (seen[1] > SOUND_SPEEDS[1]) & np.isin(seen[0], storms)]
    np.maximum.at(least, storms.searchsorted(storm), speed)
    return peaks * np.maximum(least / peaks.max(0), 1)


def cyclone_levels(peaks: Floats, years: float, periods: Floats, deviance: float) -> Floats:
    """Return the levels of `periods` with their lower and upper limits, as three rows.

    A cyclone adds to the rate above a speed its share of the points at which it exceeded that. The
    rate's variance is that of a Poisson sum of these shares.
    """
    shares = ndtr(np.log(peaks[..., None] / _SPEEDS) / _SCATTER).mean(0)
    total = shares.sum(0) + 1e-300 / _SPEEDS
    doubt = np.sqrt((shares**2).sum(0)) / total

    def level_at(log_periods: Floats) -> Floats:
        return np.interp(log_periods, np.log(years / total), np.log(_SPEEDS))

    level = level_at(np.log(periods))
    shift = np.sqrt(deviance) * np.interp(level, np.log(_SPEEDS), doubt)
    down, up = (
        np.sqrt((level_at(np.log(periods) + each) - level) ** 2 + deviance * _MODEL_ERROR**2)
        for each in (-shift, shift)
    )
    return np.exp([level, level - down, level + up])
