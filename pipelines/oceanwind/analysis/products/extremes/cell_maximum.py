"""Return levels by peaks over threshold, as in Young et al. 2020."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy.special import chdtri

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.product import Product, flags, number, speed
from oceanwind.science.extremes.over_threshold import FitFlag, FitMethod
from oceanwind.science.extremes.storms import fit_cells
from oceanwind.science.units import HOUR, Floats
from oceanwind.settings.recipe import Recipe

PERIOD_ATTRIBUTES = {"return_period": {"long_name": "return period", "units": "Julian_year"}}

_OUTPUTS = {
    **dict.fromkeys(("gpd_threshold", "peak_count", "record_years", "gpd_scale", "gpd_shape"), ()),
    **{f"return_level{limit}": ("return_period",) for limit in ("", "_lower", "_upper")},
    "fit_flag": (),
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


def as_maps(cells: Cells, arrays: Mapping[str, NDArray[Any]], periods: Floats) -> xr.Dataset:
    """Label arrays that lie on the cells, and of which some have a last axis of `periods`."""
    dims = (*cells.start.dims, "return_period")
    return xr.Dataset(
        {name: (dims[: array.ndim], array) for name, array in arrays.items()},
        {**cells.start.coords, "return_period": periods},
    )


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    method, periods = method_of(recipe), np.array(recipe.return_periods)
    fits = cells.apply(fit_cells, cells.storms(method), periods, method, **_OUTPUTS)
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
