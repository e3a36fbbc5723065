"""The daily cycle, in local solar time."""

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.heights import NEUTRAL, whole_speed_table
from oceanwind.analysis.products.product import Product, number, speed
from oceanwind.science.climate.diurnal import solar_hours
from oceanwind.science.climate.moments import SPEED_UNIT, Counts, grouped_totals
from oceanwind.science.units import Integers
from oceanwind.settings.recipe import Recipe


def _hourly_totals(
    start: Integers, stop: Integers, cells: Cells, table: Counts
) -> tuple[Counts, Counts]:
    _, lon = cells.centres
    hour = solar_hours(start, stop, cells.time, np.nan_to_num(lon))
    count, total = grouped_totals(start, stop, cells.speed, hour, 24, table)
    # A station whose position is unknown has no local time.
    count[np.isnan(lon)] = 0
    return count, total


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    table = whole_speed_table(recipe.heights, recipe.profile)
    sums = cells.apply(_hourly_totals, cells, table, count=["hour"], total=["hour", "height"])
    count, total = sums.variables["count"], sums.variables["total"]
    mean = total / count.where(count > 0) * SPEED_UNIT
    result = xr.Dataset({"diurnal_count": count, "diurnal_mean": mean}, cells.start.coords)
    return result.assign_coords(hour=np.arange(24), height=list(recipe.heights))


DIURNAL = Product(
    "diurnal",
    _compute,
    {
        "diurnal_count": number("number of observations in each hour of the day"),
        "diurnal_mean": speed(
            "mean wind speed in each hour of the day",
            standard_name="wind_speed",
            ancillary_variables="diurnal_count",
            comment="Missing for hours that were never sampled. Different hours may be sampled by "
            f"different missions in different years. {NEUTRAL}",
        ),
        "hour": number("start of the hour, in local mean solar time at the cell's centre"),
    },
)
