"""A record's winds at any height: by its own shear, or else by the neutral profile."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from oceanwind.analysis.sites.series import SiteSeries
from oceanwind.evaluation.studies.reference import Winds, fullest, nearest_height
from oceanwind.inputs.stations.records import StationRecord
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, Profile, change_height
from oceanwind.science.units import DIRECTION_STEPS, NO_DIRECTION, SPEED_STEPS

Levels = Mapping[float, Winds]

_APART = 1.15
"""Two sensors show the shear if one stands this many times as high as the other."""
_FEWEST_COMMON = 100
LOWEST_FOR_SHEAR = 30.0
"""Metres. A lower sensor's shear is that of the waves and the mast, not of a rotor's air."""


def of_station(record: StationRecord, profile: Profile) -> dict[float, Winds]:
    """A sensor that was moved stands at its usual height."""
    levels = {
        level.usual_height: Winds(
            level.time.astype(np.int64),
            level.speed
            if not np.ptp(level.height)
            else change_height(level.speed_10m, REFERENCE_HEIGHT, level.usual_height, profile),
            level.direction,
        )
        for level in record.levels
    }
    return fullest(levels)


def of_site(series: SiteSeries) -> dict[float, Winds]:
    seen = series.observations
    direction = np.where(seen.direction == NO_DIRECTION, np.nan, seen.direction / DIRECTION_STEPS)
    return {
        REFERENCE_HEIGHT: Winds(seen.time.astype(np.int64), seen.speed / SPEED_STEPS, direction)
    }


def shear_near(levels: Levels, height: float) -> float | None:
    """Return the exponent of the power law between the two sensors that best stand for a height."""
    own = nearest_height(levels, height)
    others = {h: winds for h, winds in levels.items() if max(h / own, own / h) >= _APART}
    if not others or own < LOWEST_FOR_SHEAR or height < min(levels) / _APART:
        return None
    across = {h: winds for h, winds in others.items() if (h - own) * (height - own) > 0}
    other = nearest_height(across or others, height)
    _, ours, theirs = np.intersect1d(levels[own].time, levels[other].time, return_indices=True)
    if ours.size < _FEWEST_COMMON:
        return None
    ratio = levels[other].speed[theirs].mean() / levels[own].speed[ours].mean()
    return float(np.log(ratio) / np.log(other / own))


def at_height(levels: Levels, height: float, profile: Profile) -> Winds:
    own = nearest_height(levels, height)
    winds = levels[own]
    if own == height:
        return winds
    if (shear := shear_near(levels, height)) is not None:
        return replace(winds, speed=winds.speed * (height / own) ** shear)
    # Interpolating in a table is much quicker than solving for each of a million speeds.
    speeds = np.linspace(0, max(winds.speed.max(), 1), 2000)
    lifted = np.interp(winds.speed, speeds, change_height(speeds, own, height, profile))
    return replace(winds, speed=lifted)
