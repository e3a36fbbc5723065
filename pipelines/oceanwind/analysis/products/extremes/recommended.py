"""The one recommended level at 10 m: the fit at a point, with cyclones, and every check."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from oceanwind.analysis.products.cells import Cell, Cells, Values, missing
from oceanwind.analysis.products.extremes.cell_maximum import method_of
from oceanwind.analysis.products.extremes.cyclones import MixedFlag, mixed_at_point, tracked_part
from oceanwind.analysis.products.extremes.from_tracks import modelled_levels
from oceanwind.analysis.products.extremes.point import fit_cell_points
from oceanwind.readers.auxiliary.hurricanes import usual_hurricanes
from oceanwind.science.climate.climatology import grouped_counts
from oceanwind.science.cyclones.tracks import Tracks
from oceanwind.science.extremes.at_point import least_chance, top_spells
from oceanwind.science.extremes.design import (
    PERIODS,
    REFERENCE_PERIOD,
    froya_surface,
    rate_above,
)
from oceanwind.science.extremes.footprints import effective_years
from oceanwind.science.extremes.over_threshold import UNLIKELY_PEAK
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height
from oceanwind.science.units import Floats
from oceanwind.settings.recipe import Recipe

_CONTINUOUS = 0.9
"""The share of its hours that a record must have, to need no correction for missed peaks."""


class DesignFlag(IntEnum):
    """Why there is no design wind, or a doubt of it. Up to 10 it is numbered as `FitFlag`."""

    GOOD = 0
    NO_DATA = 1
    TOO_FEW_YEARS = 2
    TOO_FEW_PEAKS = 3
    DOUBTFUL_HEAVY_TAIL = 5
    DOUBTFUL_ABRUPT_TAIL = 6
    DOUBTFUL_WIDE_INTERVAL = 7
    DOUBTFUL_SHORT_RECORD = 8
    DOUBTFUL_MISSING_MONTHS = 9
    DOUBTFUL_PEAK_FAR_ABOVE_FIT = 10
    DOUBTFUL_CYCLONES_NOT_MODELLED = 11
    DOUBTFUL_OBSERVED_ABOVE_TRACKS = 12
    DOUBTFUL_PEAKS_MISSED = 13
    DOUBTFUL_ON_LAND = 14


class DesignSource(IntEnum):
    """How cyclones enter the design wind."""

    ALL_STORMS_FITTED_TOGETHER = 0
    OBSERVED_CYCLONES_FITTED_APART = 1
    CYCLONES_FROM_THEIR_TRACKS = 2


class SurfaceLevels(NamedTuple):
    """The recommended hourly levels at 10 m. The first two axes of each array are the cells'."""

    levels: Floats
    """By limit (the level, the lower, the upper) and period."""
    flag: NDArray[np.int8]
    cyclones: dict[str, NDArray[Any]]
    """What `_with_tracks` says of how they entered."""


def surface_levels(cells: Cells, recipe: Recipe, wanted: Floats) -> SurfaceLevels:
    """Return the `wanted` periods' levels. The flag judges the recipe's, and that of the class."""
    judged = tuple(sorted({*recipe.return_periods, REFERENCE_PERIOD}))
    recipe = recipe.model_copy(update={"return_periods": judged})
    periods, own = np.concatenate([judged, wanted]), slice(len(judged), None)
    gathered, fitted, fits, _, flag = fit_cell_points(cells, recipe, periods)
    levels = np.full((*fitted.shape, 3, periods.size), np.nan)
    levels[fitted] = np.stack([fits.level, fits.lower, fits.upper], 1)
    packed = recipe.cyclone_tracks

    def analyse(cell: Cell) -> Values:
        if packed is None or not fitted.flat[cell.number]:
            return {}
        values = _with_tracks(cell, packed.tracks(), recipe, np.append(periods, PERIODS))
        if values and _is_refuted(cell, values["levels"][0, periods.size :], recipe):
            values["flag"] = DesignFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT
        return {k: v[..., : periods.size] if np.ndim(v) else v for k, v in values.items()}

    blanks = {
        "levels": missing(limit=3, period=periods.size),
        "observed": missing(period=periods.size),
        "of_cyclones": missing(period=periods.size),
        "flag": np.int8(0),
        "source": np.int8(0),
        **dict.fromkeys(("size", "strength"), np.nan),
        "count": np.int32(0),
        "modelled": False,
    }
    maps = cells.apply_each(analyse, blanks).variables
    found = {name: maps[name].values for name in blanks}
    tracked = np.isfinite(found["levels"][..., 0, 0])
    refuted = found["flag"] == DesignFlag.DOUBTFUL_PEAK_FAR_ABOVE_FIT
    found["levels"][refuted] = np.fmax(found["levels"], levels)[refuted]
    levels[tracked], flag[tracked] = found["levels"][tracked], found["flag"][tracked]

    blind = np.array([sensor.instrument == "radiometer" for sensor in cells.sensors], bool)
    missed = np.zeros(fitted.shape, bool)
    if blind.any():
        counts = cells.apply(grouped_counts, cells.sensor, blind.size, count=["sensor"])["count"]
        missed = 2 * counts.values[..., blind].sum(-1) > counts.values.sum(-1)
    if recipe.storm_hours == "none":
        missed |= gathered["watched"][..., 0] < _CONTINUOUS * gathered["watched"][..., -2]
    flag[fitted & missed] = DesignFlag.DOUBTFUL_PEAKS_MISSED
    exposed = usual_hurricanes(*cells.centres).reshape(fitted.shape) > 0
    flag[fitted & exposed & ~found["modelled"]] = DesignFlag.DOUBTFUL_CYCLONES_NOT_MODELLED
    flag[fitted & cells.on_land] = DesignFlag.DOUBTFUL_ON_LAND
    found |= {name: found[name][..., own] for name in ("observed", "of_cyclones")}
    return SurfaceLevels(_as_measured(levels[..., own], cells, recipe), flag, found)


def _with_tracks(cell: Cell, tracks: Tracks, recipe: Recipe, periods: Floats) -> Values:
    """Return the levels of a cell that cyclones passed, and nothing for any other."""
    tracked = tracked_part(cell, tracks, recipe)
    if not tracked or not tracked.passages.size:
        return {}
    if (mixed := mixed_at_point(tracked, recipe, periods)) is None:
        return {}
    observed, how = mixed
    if (modelled := modelled_levels(cell, tracked, tracks, recipe, periods)) is None:
        if how in (MixedFlag.NO_CYCLONES, MixedFlag.NO_FIT):
            return {}
        few = how == MixedFlag.TOO_FEW_CYCLONES_TO_FIT_APART
        flag = DesignFlag.DOUBTFUL_CYCLONES_NOT_MODELLED if few else how
        return {"levels": observed, "flag": flag, "source": not few}
    values: Values = {
        "levels": modelled.levels,
        "flag": modelled.flag,
        "source": DesignSource.CYCLONES_FROM_THEIR_TRACKS,
        "observed": observed[0],
        "of_cyclones": modelled.of_cyclones,
        "count": modelled.cyclones,
        "modelled": modelled.complete,
        **modelled.tie._asdict(),
    }
    asked = slice(len(recipe.return_periods))
    if (observed[1, asked] > modelled.levels[0, asked]).any():
        values["levels"] = np.fmax(observed, modelled.levels)
        values["flag"] = DesignFlag.DOUBTFUL_OBSERVED_ABOVE_TRACKS
    return values


def _is_refuted(cell: Cell, curve: Floats, recipe: Recipe) -> bool:
    """Test levels by `PERIODS` against the whole record, whatever its storms were and whenever."""
    storms = cell.pooled_storms(method_of(recipe))
    tops, members = top_spells(storms)
    rate = rate_above(np.sqrt(storms.threshold + tops), curve)
    # Cyclones last longer than `storm_hours`, so the passes may have seen every one.
    expected = rate * effective_years(storms.watched, None)
    return bool(least_chance(tops, members, expected) < UNLIKELY_PEAK)


def _as_measured(levels: Floats, cells: Cells, recipe: Recipe) -> Floats:
    """Keep a high sensor's own level at its height, though `froya` is another profile."""
    if (height := cells.sensor_height) <= REFERENCE_HEIGHT:
        return levels
    return froya_surface(change_height(levels, REFERENCE_HEIGHT, height, recipe.profile), height)
