"""Return levels by peaks over threshold, as in Young et al. 2020."""

from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import chdtri

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.product import Product, number, speed
from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod, fit_cells
from oceanwind.science.units import HOUR
from oceanwind.settings.recipe import Recipe

PERIOD_ATTRIBUTES = {"return_period": {"long_name": "return period", "units": "Julian_year"}}


def flags(meanings: type[IntEnum], long_name: str, **more: Any) -> dict[str, Any]:
    """Return the attributes of a variable that holds members of an enumeration."""
    return {
        "long_name": long_name,
        "standard_name": "status_flag",
        "flag_values": [flag.value for flag in meanings],
        "flag_meanings": " ".join(flag.name.lower() for flag in meanings),
        **more,
    }


def method_of(recipe: Recipe) -> FitMethod:
    """Return the recipe's choices in the form that the kernels take."""
    return FitMethod(
        threshold_percentile=float(recipe.threshold_percentile),
        separation=round(recipe.storm_separation_hours * HOUR),
        observed_years=recipe.record_length == "observed",
        min_peaks=recipe.min_peaks,
        min_years=float(recipe.min_years),
        deviance=float(chdtri(1, 1 - recipe.confidence)),
    )


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    periods = np.array(recipe.return_periods)
    by_period = ["return_period"]
    fits = cells.apply(
        fit_cells, cells.time, cells.month_serial, cells.speed, periods, method_of(recipe),
        gpd_threshold=[], peak_count=[], record_years=[], gpd_scale=[], gpd_shape=[],
        return_level=by_period, return_level_lower=by_period, return_level_upper=by_period,
        fit_flag=[],
    )  # fmt: skip
    return fits.assign_coords(return_period=periods)


EXTREMES = Product(
    "extremes",
    _compute,
    {
        "gpd_threshold": speed("threshold of the generalised Pareto distribution"),
        "gpd_scale": speed("scale of the generalised Pareto distribution"),
        "gpd_shape": number("shape of the generalised Pareto distribution (positive is unbounded)"),
        "peak_count": number("number of independent storm peaks above the threshold"),
        "record_years": {"long_name": "length of record in the storm rate", "units": "Julian_year"},
        "return_level": speed(
            "10 m wind speed exceeded somewhere in the cell once per return period",
            ancillary_variables="fit_flag return_level_lower return_level_upper",
        ),
        "return_level_lower": speed("lower profile-likelihood limit of the return level"),
        "return_level_upper": speed("upper profile-likelihood limit of the return level"),
        "fit_flag": flags(FitFlag, "why a cell has no extreme-value fit, or a doubtful one"),
        **PERIOD_ATTRIBUTES,
    },
)
