"""From stored observations to those that an analysis uses, calibrated, with every loss counted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.readers.satellites.contract import Sieve
from oceanwind.science.geometry.coast_distance import near_coast, reaches_coast
from oceanwind.science.observations.columns import Observations
from oceanwind.science.observations.sensors import Sensor
from oceanwind.science.quality.correction import calibrate, corrected_speeds
from oceanwind.science.quality.despike import find_track_spikes
from oceanwind.science.quality.duplicates import find_duplicates
from oceanwind.science.quality.footprints import average_footprints
from oceanwind.science.quality.model_series import (
    LOWEST_FALSE_WIND,
    find_false_winds,
    off_the_slowest_step,
)
from oceanwind.science.units import SPEED_STEPS, Mask, Speeds
from oceanwind.settings.recipe import Recipe

THINNED = "thinned to the model's longest step"


@dataclass(frozen=True)
class Screened:
    """All the observations with calibrated speeds, and which of them to `keep`."""

    observations: Observations
    sensors: Sequence[Sensor]
    keep: Mask
    dropped: dict[str, int]
    contradicted: int
    """How many have another speed in another file, at the same mission, time and place."""

    def kept(self) -> Observations:
        return self.observations[np.flatnonzero(self.keep)]


def is_chosen(sensor: Sensor, recipe: Recipe) -> bool:
    return recipe.missions is None or any(map(sensor.answers_to, recipe.missions))


def screen(
    observations: Observations,
    sensors: Sequence[Sensor],
    recipe: Recipe,
    inside: Mask | None = None,
) -> Screened:
    """Apply the recipe's missions, period, coast rule, despiking and calibration, and average SAR.

    Give whole tiles, and say which observations are `inside` the place of interest: spikes are
    judged within a tile, so the result is then the same however a region is cut up. `sensors` are a
    store's `stored_sensors`, and the result is numbered by its `sensors`.
    """
    sieve = Sieve(np.ones(len(observations), dtype=bool) if inside is None else inside)
    flagged: Mask | np.bool_ = np.False_
    if (marked := np.array([sensor != sensor.plain for sensor in sensors], dtype=bool)).any():
        if not recipe.keep_near_land:
            flagged = observations.runs.rows(marked[observations.runs.sensor])
            sieve.drop("quality flag", flagged)
        observations = observations.with_sensors([sensors.index(each.plain) for each in sensors])
        sensors = [sensor for sensor in sensors if sensor == sensor.plain]
    runs = observations.runs
    chosen = np.array([is_chosen(sensor, recipe) for sensor in sensors], dtype=bool)
    if not chosen.all():
        sieve.drop("other missions", runs.rows(~chosen[runs.sensor]))
    if recipe.start or recipe.end:
        first, after = recipe.period
        sieve.drop("outside the period", (observations.time < first) | (observations.time >= after))

    labels = [sensor.label for sensor in sensors]
    mission = np.array([labels.index(label) for label in labels], np.int64)
    repeated, contradicted = find_duplicates(observations, mission)
    sieve.drop("duplicate", repeated)
    coastal: Mask | bool = False
    if recipe.min_coast_km > 0 and reaches_coast(runs.tile, coast_distance(), recipe.min_coast_km):
        position = (observations.tile, observations.north, observations.east)
        coastal = near_coast(*position, coast_distance(), recipe.min_coast_km)
        sieve.drop("near the coast", coastal)
    radar = np.array([sensor.instrument == "sar" for sensor in sensors], dtype=bool)
    if (scenes := (chosen & radar)[runs.sensor]).any():
        observations = _averaged(observations, runs.rows(scenes) & ~(repeated | coastal), sieve)
    altimeter = np.array([sensor.instrument == "altimeter" for sensor in sensors], dtype=bool)
    tracks = (chosen & altimeter)[runs.sensor]
    if recipe.despike and tracks.any():
        sieve.drop("spike", _spikes(observations, runs.rows(tracks) & ~(repeated | flagged)))
    if any(sensor.instrument == "model" for sensor in sensors):
        _clean_model(observations, sieve, recipe)
    if recipe.calibration:
        observations = observations.with_speed(_calibrated(observations, sensors, recipe))
    conflicts = int(np.count_nonzero(contradicted & sieve.keep))
    return Screened(observations, sensors, sieve.keep, sieve.dropped, conflicts)


def _averaged(observations: Observations, pixels: Mask, sieve: Sieve) -> Observations:
    """Let each footprint's pixels count once, and with their mean."""
    if not pixels.any():
        return observations
    footprints = average_footprints(observations, np.flatnonzero(pixels))
    sparse, merged = np.zeros_like(pixels), pixels.copy()
    sparse[footprints.sparse], merged[footprints.row] = True, False
    sieve.drop("too few SAR pixels", sparse)
    sieve.drop("averaged with other SAR pixels", merged)
    speed, direction = observations.speed.copy(), observations.direction.copy()
    speed[footprints.row], direction[footprints.row] = footprints.speed, footprints.direction
    return replace(observations, speed=speed, direction=direction)


def _clean_model(observations: Observations, sieve: Sieve, recipe: Recipe) -> None:
    """A store that holds a model holds nothing else."""
    false, extra = np.zeros((2, len(observations)), dtype=bool)
    runs, (first, after) = observations.runs, recipe.period
    for tile in np.unique(runs.tile):
        own = np.flatnonzero(runs.tile == tile)
        rows = np.concatenate([np.arange(*runs.offsets[run : run + 2]) for run in own])
        time, speed = observations.time[rows], observations.speed[rows]
        if recipe.despike and speed.max() > LOWEST_FALSE_WIND * SPEED_STEPS:
            point = observations.north[rows].astype(np.int64) << 16 | observations.east[rows]
            false[rows] = find_false_winds(point, time, speed / SPEED_STEPS)
        if (wanted := (time >= first) & (time < after)).any():
            extra[rows[wanted]] = off_the_slowest_step(time[wanted])
    sieve.drop("spike", false)
    sieve.drop(THINNED, extra)


def _spikes(observations: Observations, candidate: Mask) -> Mask:
    spike, rows = np.zeros(len(observations), dtype=bool), np.flatnonzero(candidate)
    track = observations.tile[rows].astype(np.int64) << 16 | observations.sensor[rows]
    spike[rows] = find_track_spikes(track, observations.time[rows], observations.speed[rows])
    return spike


def _calibrated(observations: Observations, sensors: Sequence[Sensor], recipe: Recipe) -> Speeds:
    runs, speed = observations.runs, observations.speed.copy()
    for number, sensor in enumerate(sensors):
        own = np.flatnonzero(runs.sensor == number)
        for relation in recipe.relations_for(sensor) if own.size else ():
            high = relation.high_wind
            table = corrected_speeds(
                (relation.slope, relation.offset),
                (high.above, (high.slope, high.offset)) if high else None,
            )
            calibrate(
                runs.offsets[own], runs.offsets[own + 1], observations.time, observations.speed,
                relation.period, table, speed,
            )  # fmt: skip
    return speed
