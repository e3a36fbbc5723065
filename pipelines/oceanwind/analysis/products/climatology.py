"""The monthly climate at 10 m, and the mean speed at each height."""

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.heights import HEIGHT_ATTRIBUTES, NEUTRAL, whole_speed_table
from oceanwind.analysis.products.product import Product, number, speed
from oceanwind.science.climate.climatology import monthly_climate
from oceanwind.science.climate.moments import SPEED_UNIT
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.settings.recipe import Recipe


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    percentiles = np.array(recipe.percentiles)
    table = whole_speed_table(recipe.heights, recipe.profile)
    result = cells.apply(
        monthly_climate, cells.speed, cells.month, table, percentiles,
        count=["month"], total=["month", "height"], monthly_percentile=["month", "percentile"],
    )  # fmt: skip
    count, total = (result.variables[name].values for name in ("count", "total"))
    with np.errstate(invalid="ignore"):
        means = total / count[..., None] * SPEED_UNIT
        overall = total.sum(-2) / count.sum(-1)[..., None] * SPEED_UNIT
    by_month, by_height = (*cells.start.dims, "month"), (*cells.start.dims, "height")
    variables = {
        "monthly_percentile": result.variables["monthly_percentile"],
        "monthly_count": (by_month, count),
        "monthly_mean": (by_month, means[..., recipe.heights.index(REFERENCE_HEIGHT)]),
        "mean_speed": (by_height, overall),
        # NumPy's own sum would round differently for arrays of different shapes.
        "mean_speed_balanced": (by_height, means.cumsum(-2)[..., -1, :] / 12),
    }
    coords = {"month": np.arange(1, 13), "percentile": percentiles, "height": list(recipe.heights)}
    return xr.Dataset(variables, cells.start.coords).assign_coords(coords)


CLIMATOLOGY = Product(
    "climatology",
    _compute,
    {
        "monthly_count": number("number of observations in each calendar month (UTC)"),
        "monthly_mean": speed(
            "mean 10 m wind speed in each calendar month", standard_name="wind_speed"
        ),
        "monthly_percentile": speed("percentile of 10 m wind speed in each calendar month"),
        "mean_speed": speed("mean wind speed", standard_name="wind_speed", comment=NEUTRAL),
        "mean_speed_balanced": speed(
            "mean of the twelve monthly mean wind speeds",
            comment="Not skewed by uneven seasonal coverage. Missing where a month has no data.",
        ),
        "month": number("calendar month"),
        "percentile": {"long_name": "percentile", "units": "percent"},
        **HEIGHT_ATTRIBUTES,
    },
)
