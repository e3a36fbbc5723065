"""A cell's levels at a point, with its cyclones' winds taken from their tracks."""

from typing import NamedTuple

import numpy as np

from oceanwind.analysis.products.cells import Cell
from oceanwind.analysis.products.extremes.cell_maximum import method_of
from oceanwind.analysis.products.extremes.cyclones import Tracked, doubt_of, fit_kind
from oceanwind.analysis.products.extremes.point import point_prior
from oceanwind.readers.auxiliary.hurricanes import usual_hurricanes
from oceanwind.readers.auxiliary.land import coast_distance
from oceanwind.science.cyclones import hazard
from oceanwind.science.cyclones.tracks import Tracks, during
from oceanwind.science.cyclones.vortex import Vortices, on_plane
from oceanwind.science.extremes.design import PERIODS, joined_levels
from oceanwind.science.extremes.over_threshold import FitFlag
from oceanwind.science.geometry.coast_distance import inland_km
from oceanwind.science.geometry.great_circle import EARTH_RADIUS_KM
from oceanwind.science.observations.tiles import unpack_position
from oceanwind.science.units import SPEED_STEPS, Floats
from oceanwind.settings.recipe import Recipe

_SHORT_TRACKS_YEARS = 20
_FEWEST_AT_SEA = 10


class ModelledLevels(NamedTuple):
    levels: Floats
    """Of all storms, with the lower and upper limits: three rows by period."""
    of_cyclones: Floats
    flag: int
    tie: hazard.Tie
    cyclones: int
    complete: bool
    """Whether the tracks have about as many hurricanes as this sea is known for."""


def modelled_levels(
    cell: Cell, tracked: Tracked, tracks: Tracks, recipe: Recipe, periods: Floats
) -> ModelledLevels | None:
    """Return None if no cyclone of known intensity came near, or other storms have no fit."""
    if tracks.intensities is None or (others := tracked.others) is None:
        return None
    lat, lon = cell.cells.centres[:, cell.number].tolist()
    vortices = Vortices.near(tracks, tracks.intensities, lat, lon, hazard.REACH_KM)
    first, years = hazard.rated_period(tracks)
    rated = vortices.part(np.flatnonzero(vortices.time >= first))
    if not rated.time.size:
        return None
    passing, seen = hazard.matched(vortices, _sightings(cell, tracked, lat, lon))
    tie = hazard.tie(passing, seen)
    observed = np.array([passing.storm, seen.speed])
    peaks = hazard.cyclone_peaks(rated, _at_sea(lat, lon), tie, observed)
    deviance = method_of(recipe).deviance
    other, fits = fit_kind(others, point_prior(recipe), recipe)
    levels = joined_levels(hazard.cyclone_levels(peaks, years, PERIODS, deviance), other, periods)
    flag = doubt_of(fits, levels, tracked, recipe)
    if not flag and years < _SHORT_TRACKS_YEARS:
        flag = FitFlag.DOUBTFUL_SHORT_RECORD
    alone = hazard.cyclone_levels(peaks, years, periods, deviance)[0]
    # That is of a smaller circle and rounded down, so whole tracks pass by far.
    usual = float(usual_hurricanes(lat, lon)) * years
    complete = hazard.hurricanes_among(rated) >= int(usual / 2)
    return ModelledLevels(levels, alone, flag, tie, peaks.shape[1], complete)


def _sightings(cell: Cell, tracked: Tracked, lat: float, lon: float) -> hazard.SeenWinds:
    cells = cell.cells
    rows = cell.rows.start + np.flatnonzero(during(tracked.passages, cells.time[cell.rows]))
    if all(sensor.instrument == "station" for sensor in cells.sensors):
        position = np.zeros((2, rows.size))
    else:
        packed = (cells.column(name)[rows] for name in ("tile", "north", "east"))
        position = on_plane(*unpack_position(*packed), lat, lon)
    return hazard.SeenWinds(cells.time[rows] * 1.0, position, cells.speed[rows] / SPEED_STEPS)


def _at_sea(lat: float, lon: float) -> Floats:
    """Return the neighbourhood without its land, over which cyclones fade."""
    points = hazard.neighbourhood()
    east, north = np.degrees(points / EARTH_RADIUS_KM)
    inland = inland_km(lat + north, lon + east / np.cos(np.radians(lat)), coast_distance())
    return points[:, inland <= max(np.sort(inland)[_FEWEST_AT_SEA], 0)]
