"""The one recommended extreme wind, at each height and over each time, and the turbine class."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.analysis.products.cells import Cell, Cells, Values, missing
from oceanwind.analysis.products.extremes.cell_maximum import PERIOD_ATTRIBUTES
from oceanwind.analysis.products.extremes.cyclones import MixedFlag, mixed_at_point, tracked_part
from oceanwind.analysis.products.extremes.doubts import doubt_notices, with_advice
from oceanwind.analysis.products.extremes.from_tracks import modelled_levels
from oceanwind.analysis.products.extremes.point import fit_cell_points
from oceanwind.analysis.products.heights import HEIGHT_ATTRIBUTES, speed_table
from oceanwind.analysis.products.product import Product, flags, number, speed
from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.climate.climatology import grouped_counts
from oceanwind.science.climate.moments import balanced_means, table_means
from oceanwind.science.cyclones.basins import in_cyclone_sea
from oceanwind.science.cyclones.tracks import Tracks
from oceanwind.science.extremes.design import (
    GUST_SECONDS,
    REFERENCE_PERIOD,
    TEN_MINUTES,
    TurbineClass,
    froya,
    froya_surface,
    turbine_class,
)
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, change_height
from oceanwind.science.units import Floats
from oceanwind.settings.recipe import Recipe

TRACKS_FILE = "ibtracs.since1980.list.v04r01.csv"
_CONTINUOUS = 0.9
"""The share of its hours that a record must have, to need no correction for missed peaks."""
_DISAGREEMENT = 0.1
"""The share by which two estimates must differ for both to be shown."""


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


_OWN_DOUBTS = {
    DesignFlag.DOUBTFUL_CYCLONES_NOT_MODELLED: "tropical cyclones occur, and observations miss "
    "their peaks, so design_wind may be much too low. Give --cyclone-tracks with their "
    f"intensities: {TRACKS_FILE}, from NOAA's IBTrACS",
    DesignFlag.DOUBTFUL_OBSERVED_ABOVE_TRACKS: "the observed cyclones were stronger than their "
    "tracks allow, so design_wind is the observations' own. Check the largest storms, and that the "
    "tracks are complete",
    DesignFlag.DOUBTFUL_PEAKS_MISSED: "design_wind rests on radiometers, which are blind in rain, "
    "or storm_hours is none, so it is too low",
}


class SurfaceLevels(NamedTuple):
    """The recommended hourly levels at 10 m. The first two axes of each array are the cells'."""

    levels: Floats
    """By limit (the level, the lower, the upper) and period."""
    flag: NDArray[np.int8]
    cyclones: dict[str, NDArray[Any]]
    """What `_with_tracks` says of how they entered."""


def surface_levels(cells: Cells, recipe: Recipe, periods: Floats) -> SurfaceLevels:
    """Return the levels of `periods`, which begin with the recipe's own."""
    gathered, fitted, fits, _, flag = fit_cell_points(cells, recipe, periods)
    levels = np.full((*fitted.shape, 3, periods.size), np.nan)
    levels[fitted] = np.stack([fits.level, fits.lower, fits.upper], 1)
    packed = recipe.cyclone_tracks

    def analyse(cell: Cell) -> Values:
        if packed is None or not fitted.flat[cell.number]:
            return {}
        return _with_tracks(cell, packed.tracks(), recipe, periods)

    blanks = {
        "levels": missing(limit=3, period=periods.size),
        "observed": missing(period=periods.size),
        "of_cyclones": missing(period=periods.size),
        "flag": np.int8(0),
        "source": np.int8(0),
        **dict.fromkeys(("size", "strength"), np.nan),
        "count": np.int32(0),
    }
    maps = cells.apply_each(analyse, blanks).variables
    found = {name: maps[name].values for name in blanks}
    tracked = np.isfinite(found["levels"][..., 0, 0])
    levels[tracked], flag[tracked] = found["levels"][tracked], found["flag"][tracked]

    blind = np.array([sensor.instrument == "radiometer" for sensor in cells.sensors], bool)
    missed = np.zeros(fitted.shape, bool)
    if blind.any():
        counts = cells.apply(grouped_counts, cells.sensor, blind.size, count=["sensor"])["count"]
        missed = 2 * counts.values[..., blind].sum(-1) > counts.values.sum(-1)
    if recipe.storm_hours == "none":
        missed |= gathered["watched"][..., 0] < _CONTINUOUS * gathered["watched"][..., -2]
    flag[fitted & missed] = DesignFlag.DOUBTFUL_PEAKS_MISSED
    exposed = in_cyclone_sea(*cells.centres).reshape(fitted.shape)
    flag[fitted & exposed & (found["count"] == 0)] = DesignFlag.DOUBTFUL_CYCLONES_NOT_MODELLED
    flag[fitted & cells.on_land] = DesignFlag.DOUBTFUL_ON_LAND
    return SurfaceLevels(_as_measured(levels, cells, recipe), flag, found)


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
        **modelled.tie._asdict(),
    }
    asked = slice(len(recipe.return_periods))
    if (observed[1, asked] > modelled.levels[0, asked]).any():
        values["levels"] = np.fmax(observed, modelled.levels)
        values["flag"] = DesignFlag.DOUBTFUL_OBSERVED_ABOVE_TRACKS
    return values


def _as_measured(levels: Floats, cells: Cells, recipe: Recipe) -> Floats:
    """Keep a high sensor's own level at its height, though `froya` is another profile."""
    if (height := cells.sensor_height) <= REFERENCE_HEIGHT:
        return levels
    return froya_surface(change_height(levels, REFERENCE_HEIGHT, height, recipe.profile), height)


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    heights, place = np.array(recipe.heights), cells.start.dims
    periods = np.array([*recipe.return_periods, REFERENCE_PERIOD])
    levels, flag, cyclones = surface_levels(cells, recipe, periods)
    surface, dims = levels[..., :-1, None], (*place, "return_period", "height")
    variables: Values = {}
    for row, end in enumerate(("", "_lower", "_upper")):
        hourly = surface[:, :, row]
        variables[f"design_wind_hourly{end}"] = dims, froya(hourly, heights)
        variables[f"design_wind{end}"] = dims, froya(hourly, heights, TEN_MINUTES)
    variables["design_gust"] = dims, froya(surface[:, :, 0], heights, GUST_SECONDS)
    reference = froya(levels[:, :, 0, -1, None], heights, TEN_MINUTES)
    classes = turbine_class(reference, _annual_mean(cells, recipe)).astype(np.int8)
    variables["turbine_class"] = (*place, "height"), classes
    variables["design_flag"] = place, flag
    variables["_design_over_observed"] = place, levels[:, :, 0, -1] / cyclones["observed"][..., -1]
    if recipe.cyclone_tracks:
        variables["design_source"] = place, cyclones["source"]
        variables["cyclone_count"] = place, cyclones["count"]
        variables["cyclone_size_factor"] = place, cyclones["size"]
        variables["cyclone_strength_factor"] = place, cyclones["strength"]
    coords = {"return_period": periods[:-1], "height": list(recipe.heights)}
    return xr.Dataset(variables, cells.start.coords).assign_coords(coords)


def _annual_mean(cells: Cells, recipe: Recipe) -> Floats:
    table = speed_table(recipe.heights, recipe.profile)
    mean = cells.apply(balanced_means, cells.speed, cells.month, table, mean=["height"])["mean"]
    if not (mean.isnull().any("height") & (cells.stop > cells.start)).any():
        return mean.values
    return mean.fillna(cells.apply(table_means, cells.speed, table, mean=["height"])["mean"]).values


def _notices(whole: xr.Dataset, recipe: Recipe) -> list[str]:
    flag = whole["design_flag"]
    fitted = (flag == DesignFlag.GOOD) | (flag >= DesignFlag.DOUBTFUL_HEAVY_TAIL)
    notices = [
        f"{in_cells(flag == value, fitted)} {text} (see design_flag)."
        for value, text in _OWN_DOUBTS.items()
        if (flag == value).any()
    ]
    doubts = doubt_notices(flag, "design_wind", fitted)
    notices += [with_advice(value, text, recipe) for value, text in doubts.items()]
    if fitted.any() and whole["lat"].isnull().any() and recipe.cyclone_tracks is None:
        notices.append("To check design_wind for tropical cyclones, give --lat and --lon.")
    return [*notices, *_disagreement(whole["_design_over_observed"], fitted)]


def _disagreement(ratio: xr.DataArray, fitted: xr.DataArray) -> Iterator[str]:
    if (apart := abs(ratio - 1) > _DISAGREEMENT).any():
        yield (
            f"{in_cells(apart, fitted)} the 50-year wind from the cyclones' tracks, "
            f"design_wind_hourly, differs by {float(ratio.where(apart).median()) - 1:+.0%} from "
            "that of the observations alone, return_level_point_mixed. Sensors saturate or fail in "
            "cyclones, and a record holds few of them."
        )


_FROYA = "Heights and averaging times follow the Froya relations of ISO 19901-1."
_NAMES = {"design_wind_hourly": "hourly mean", "design_wind": "10-minute mean"}

DESIGN = Product(
    "design",
    _compute,
    {
        **{
            name: speed(
                f"{mean} wind speed exceeded at a point once per return period",
                comment=f"The recommended level, with cyclones if their tracks are given. {_FROYA}",
                ancillary_variables=f"design_flag {name}_lower {name}_upper",
            )
            for name, mean in _NAMES.items()
        },
        **{
            f"{name}_{end}": speed(f"{end} limit of {name}", comment="At the recipe's confidence.")
            for name in _NAMES
            for end in ("lower", "upper")
        },
        "design_gust": speed("3-second gust of the design wind", comment=_FROYA),
        "design_flag": flags(DesignFlag, "why there is no design wind, or a doubtful one"),
        "turbine_class": flags(
            TurbineClass,
            "lightest IEC 61400-1 class that the wind allows",
            comment="By the 50-year design_wind and the annual mean. Turbulence is not judged.",
        ),
        "design_source": flags(DesignSource, "how cyclones enter the design wind"),
        "cyclone_count": number("number of cyclones whose winds were taken from their tracks"),
        "cyclone_size_factor": number("factor by which observations stretch those cyclones"),
        "cyclone_strength_factor": number("factor by which observations strengthen them"),
        "height": HEIGHT_ATTRIBUTES["height"],
        **PERIOD_ATTRIBUTES,
    },
    finish_needs=("design_flag", "_design_over_observed"),
    notices=_notices,
)
