"""Return levels of the hourly wind at a point, and the corrections that lead to them."""

from enum import IntEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.analysis.products.cells import Cell, Cells, Values, missing
from oceanwind.analysis.products.extremes.cell_maximum import PERIOD_ATTRIBUTES, as_maps, method_of
from oceanwind.analysis.products.extremes.diagnostics import RangeFlag, range_flag
from oceanwind.analysis.products.extremes.doubts import TOO_LOW, doubt_notices, with_advice
from oceanwind.analysis.products.product import Product, flags, number, speed
from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.extremes.at_point import (
    SUMMARY_SIZE,
    PointFits,
    ShapePrior,
    fit_points,
    summarise,
)
from oceanwind.science.extremes.footprints import (
    GAP_LIMITS,
    NDBC_STORM_HOURS,
    STORM_HOURS,
    effective_years,
)
from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod
from oceanwind.science.extremes.tails import Tail, tail_levels
from oceanwind.science.units import Floats, Mask
from oceanwind.settings.recipe import Recipe


class SamplingSource(IntEnum):
    """What the correction for missed peaks was measured on."""

    NOT_CORRECTED = 0
    NDBC_46001_AND_44005 = 1
    STORM_HOURS_OF_THE_RECIPE = 2
    FIFTEEN_LONG_RECORDS = 3


_SOURCES: dict[object, SamplingSource] = {
    "none": SamplingSource.NOT_CORRECTED,
    "ndbc": SamplingSource.NDBC_46001_AND_44005,
    "records": SamplingSource.FIFTEEN_LONG_RECORDS,
}
_HOURS: dict[object, tuple[float, ...] | None] = {
    "records": STORM_HOURS,
    "ndbc": NDBC_STORM_HOURS,
    "none": None,
}
_HOURS_ERROR = 0.35
"""The standard deviation of the logarithm of storm hours from elsewhere: a factor of 1.4."""
_WELL_SEEN = 0.75

_GATHERED = {
    "summary": missing(item=SUMMARY_SIZE),
    "watched": missing(gap=GAP_LIMITS.size),
    "paper": missing(field=len(Tail._fields)),
    "years": np.nan,
    "missing_months": False,
    "thinned": False,
    "flag": np.int8(FitFlag.NO_DATA),
}


def point_prior(recipe: Recipe) -> ShapePrior:
    return ShapePrior(recipe.point_shape_centre, recipe.point_shape_spread)


def fit_pooled(
    summaries: Floats, watched: Floats, prior: ShapePrior, recipe: Recipe, periods: Floats
) -> tuple[PointFits, Floats]:
    """Return the fits of some places, and the share of their severe storms that passes see."""
    given = recipe.storm_hours
    years = effective_years(watched, _HOURS[given] if isinstance(given, str) else given)
    seen = years / effective_years(watched, None)
    error, deviance = _HOURS_ERROR * (1 - seen), method_of(recipe).deviance
    fits = fit_points(summaries, years, periods, rate_error=error, prior=prior, deviance=deviance)
    return fits, seen


def _gather(cell: Cell, method: FitMethod) -> Values:
    storms = cell.storms(method)
    if storms.years < method.min_years:
        return {"flag": FitFlag.TOO_FEW_YEARS}
    pooled = cell.pooled_storms(method)
    if pooled.spells < method.min_peaks:
        return {"flag": FitFlag.TOO_FEW_PEAKS}
    return {
        "summary": summarise(pooled.strongest(method.min_peaks)),
        "watched": pooled.watched,
        "paper": storms.likeliest(method),
        "years": storms.years,
        "missing_months": storms.missing_months,
        "thinned": pooled.thinned,
        "flag": FitFlag.GOOD,
    }


class CellFits(NamedTuple):
    """The fits at a point of some cells. `fits` and `seen` are of the `fitted` ones alone."""

    gathered: dict[str, NDArray[Any]]
    fitted: Mask
    fits: PointFits
    seen: Floats
    flag: NDArray[np.int8]


def fit_cell_points(cells: Cells, recipe: Recipe, periods: Floats) -> CellFits:
    """Fit every cell. Its flag judges the recipe's periods, which are the first of `periods`."""
    method = method_of(recipe)
    maps = cells.once(
        ("point", method), lambda: cells.apply_each(partial(_gather, method=method), _GATHERED)
    )
    gathered = {name: maps.variables[name].values for name in _GATHERED}
    flag = gathered["flag"].copy()
    fitted = flag == FitFlag.GOOD
    found = {name: values[fitted] for name, values in gathered.items()}
    fits, seen = fit_pooled(
        found["summary"], found["watched"], point_prior(recipe), recipe, periods
    )
    width = ((fits.upper - fits.lower) / fits.level)[:, : len(recipe.return_periods)].max(1)
    flag[fitted] = fits.flags(width, found["years"], found["missing_months"])
    return CellFits(gathered, fitted, fits, seen, flag)


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    periods = np.array(recipe.return_periods)
    gathered, fitted, fits, seen, flag = fit_cell_points(cells, recipe, periods)
    tails = np.column_stack([fits.threshold, fits.scale, fits.shape, fits.rate * seen])
    as_sampled = np.sqrt(tail_levels(tails, periods))

    variables = {
        "return_level_point": fits.level,
        "return_level_point_lower": fits.lower,
        "return_level_point_upper": fits.upper,
        "pooling_correction": as_sampled - tail_levels(gathered["paper"][fitted], periods),
        "sampling_correction": fits.level - as_sampled,
        **{f"point_{name}": getattr(fits, name) for name in Tail._fields},
        "point_seen_share": seen * np.nan if recipe.storm_hours == "none" else seen,
    }
    source = _SOURCES.get(recipe.storm_hours, SamplingSource.STORM_HOURS_OF_THE_RECIPE)
    maps: dict[str, NDArray[Any]] = {}
    for name, values in variables.items():
        maps[name] = np.full(fitted.shape + values.shape[1:], np.nan)
        maps[name][fitted] = values
    maps["point_fit_flag"] = flag
    maps["point_range_flag"] = range_flag(maps["return_level_point"])
    maps["sampling_source"] = fitted * np.int8(source)
    maps["_thinned"] = gathered["thinned"].astype(np.int8)
    return as_maps(cells, maps, periods)


def _notices(whole: xr.Dataset, recipe: Recipe) -> list[str]:
    flag = whole["point_fit_flag"]
    fitted = (flag == FitFlag.GOOD) | (flag >= FitFlag.DOUBTFUL_HEAVY_TAIL)
    problems = {
        "return_level_point is not corrected for the peaks that fall between passes, so from "
        "satellites it is too low.": fitted & (recipe.storm_hours == "none"),
        "return_level_point restores missed peaks by how long storms last at two mid-latitude "
        "buoys (see sampling_correction). Leave storm_hours and the point_shape keys out of the "
        "recipe, or give --storm-record.": (
            (whole["point_seen_share"] < _WELL_SEEN) & (recipe.storm_hours == "ndbc")
        ),
        "the record has several values an hour. return_level_point takes only the one nearest to "
        "each hour, so it lies below the level of all of them.": whole["_thinned"] > 0,
    }
    notices = [f"{in_cells(at, fitted)} {text}" for text, at in problems.items() if at.any()]
    if recipe.has_product("design"):
        return notices
    doubts = doubt_notices(flag, "return_level_point", fitted)
    return notices + [
        with_advice(value, text, recipe) for value, text in doubts.items() if value in TOO_LOW
    ]


_LIMIT = "Allows for storms that parts share, the tail's shape and the doubt in storm_hours."
_SUM = "return_level + pooling_correction + sampling_correction = return_level_point"
_SQUARED = {"units": "m2 s-2"}

POINT = Product(
    "point",
    _compute,
    {
        "return_level_point": speed(
            "hourly 10 m wind speed exceeded at a typical point of the cell once per return period",
            ancillary_variables="point_fit_flag point_range_flag sampling_source "
            "return_level_point_lower return_level_point_upper",
        ),
        "return_level_point_lower": speed("lower limit of the level at a point", comment=_LIMIT),
        "return_level_point_upper": speed("upper limit of the level at a point", comment=_LIMIT),
        "pooling_correction": speed(
            "change from fitting the pooled storms of 0.25 degree parts, not the cell's maxima",
            comment=f"It includes the change of threshold and of tail. {_SUM}",
        ),
        "sampling_correction": speed(
            "change from restoring the peaks that fall between passes",
            comment=_SUM,
            ancillary_variables="sampling_source point_seen_share",
        ),
        "sampling_source": flags(SamplingSource, "what the sampling correction was measured on"),
        "point_seen_share": number("share of a point's severe storms that passes see to be severe"),
        "point_threshold": {"long_name": "threshold of squared speeds at a point", **_SQUARED},
        "point_scale": {"long_name": "Pareto scale of squared speeds at a point", **_SQUARED},
        "point_shape": number("Pareto shape of squared speeds at a point"),
        "point_rate": {"long_name": "corrected storm rate at a point", "units": "Julian_year-1"},
        "point_fit_flag": flags(FitFlag, "why a cell has no level at a point, or a doubtful one"),
        "point_range_flag": flags(RangeFlag, "level at a point against satellites' calibration"),
        **PERIOD_ATTRIBUTES,
    },
    finish_needs=("point_fit_flag", "point_seen_share", "_thinned"),
    notices=_notices,
)
