"""How far to trust the paper's return levels: checks of the fit, and other ways to make it."""

from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.analysis.products.cells import Cell, Cells, Values, missing
from oceanwind.analysis.products.extremes.cell_maximum import PERIOD_ATTRIBUTES, as_maps, method_of
from oceanwind.analysis.products.product import Product, flags, number, speed
from oceanwind.science.climate.climatology import percentile_steps
from oceanwind.science.extremes.gev import MIN_MAXIMA, MIN_MONTHS, annual_maxima, fit_gev, gev_level
from oceanwind.science.extremes.gpd import fit_gpd
from oceanwind.science.extremes.over_threshold import FitMethod
from oceanwind.science.extremes.storms import Storms
from oceanwind.science.extremes.tails import (
    Tail,
    anderson_darling,
    fit_by_weighted_moments,
    tail_levels,
)
from oceanwind.science.units import Floats
from oceanwind.settings.recipe import Recipe

CALIBRATED_SPEEDS = (25.0, 30.0)
"""m/s. Satellites' calibrations end between these, depending on the instrument."""


class RangeFlag(IntEnum):
    """Where a level lies against `CALIBRATED_SPEEDS`."""

    NO_LEVEL = 0
    WITHIN_CALIBRATION = 1
    AT_END_OF_CALIBRATION = 2
    BEYOND_CALIBRATION = 3


def range_flag(level: Floats) -> NDArray[np.int8]:
    """Return the `RangeFlag` of each 10 m level."""
    return (level[..., None] > (0, *CALIBRATED_SPEEDS)).sum(-1, dtype=np.int8)


_TAILS = ("paper", "rest", "higher", "highest", "moments", "exponential")
_GATHERED = {
    **dict.fromkeys(_TAILS, missing(field=len(Tail._fields))),
    "gev": missing(parameter=3),
    "misfit": np.nan,
    "largest": np.nan,
}
_SHARES = np.array([1 / 2, 1 / 4])
"""Of the recipe's exceedances, what each of the higher thresholds leaves."""


def _gather(cell: Cell, method: FitMethod) -> Values:
    storms = cell.storms(method)
    if not storms.suffice(method):
        return {}
    record = cell.record
    thresholds = percentile_steps(record.speed, 100 - (100 - method.threshold_percentile) * _SHARES)
    strong = record.part((record.speed > int(thresholds[0])).nonzero()[0])
    higher, highest = (Storms.above(steps, strong, method, storms.extent) for steps in thresholds)
    values: Values = {"gev": fit_gev(annual_maxima(record.month, record.speed))}
    ascending, paper = np.sort(storms.excess), storms.likeliest(method)
    scale, shape = fit_by_weighted_moments(ascending)
    # Moments can put the upper bound below a wind that has been measured.
    if scale + shape * ascending[-1] > 0:
        values["moments"] = storms.tail(scale, shape)
    rest = ascending[:-1]
    return values | {
        "paper": paper,
        "rest": Tail(storms.threshold, *fit_gpd(rest), rest.size / storms.years),
        "higher": higher.likeliest(method),
        "highest": highest.likeliest(method),
        "exponential": storms.tail(ascending.sum() / ascending.size, 0.0),
        "misfit": anderson_darling(ascending, paper.scale, paper.shape),
        "largest": storms.threshold + ascending[-1],
    }


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    method, periods = method_of(recipe), np.array(recipe.return_periods)
    gathered = cells.apply_each(partial(_gather, method=method), _GATHERED, least=method.min_peaks)
    found = {name: gathered.variables[name].values for name in _GATHERED}
    level, rest, higher, highest, moments, exponential = (
        tail_levels(found[name], periods) for name in _TAILS
    )
    location, scale, shape = np.moveaxis(found["gev"], -1, 0)
    changed = np.where(abs(highest - level) > abs(higher - level), highest, higher)
    variables: dict[str, NDArray[Any]] = {
        "gpd_anderson_darling": found["misfit"],
        "threshold_sensitivity": changed - level,
        "largest_peak": found["largest"],
        "largest_peak_influence": level - rest,
        "range_flag": range_flag(level),
        "return_level_pwm": moments,
        "return_level_exponential": exponential,
        "return_level_gev": gev_level(
            location[..., None], scale[..., None], shape[..., None], periods
        ),
        "gev_location": location,
        "gev_scale": scale,
        "gev_shape": shape,
    }
    return as_maps(cells, variables, periods)


_GEV = f"Needs {MIN_MAXIMA} calendar years with data in at least {MIN_MONTHS} months."

DIAGNOSTICS = Product(
    "diagnostics",
    _compute,
    {
        "gpd_anderson_darling": number(
            "Anderson-Darling statistic of the peaks against their fit",
            comment="A true Pareto tail passes about 1.1 in one cell of twenty.",
        ),
        "threshold_sensitivity": speed(
            "change in the return level at a higher threshold",
            comment="The larger of the changes with half and a quarter as many exceedances.",
        ),
        "largest_peak": speed("highest 10 m wind speed observed in the cell"),
        "largest_peak_influence": speed("return level, less that without the largest storm"),
        "range_flag": flags(RangeFlag, "return level against satellites' calibration"),
        "return_level_pwm": speed(
            "return level of the cell by probability-weighted moments",
            comment="Missing where the fitted upper bound lies below the largest peak.",
        ),
        "return_level_exponential": speed("return level of the cell with an exponential tail"),
        "return_level_gev": speed("return level of the cell from annual maxima", comment=_GEV),
        "gev_location": speed("location of the GEV distribution of annual maxima"),
        "gev_scale": speed("scale of the GEV distribution of annual maxima"),
        "gev_shape": number("shape of the GEV distribution (positive is unbounded)"),
        **PERIOD_ATTRIBUTES,
    },
)
