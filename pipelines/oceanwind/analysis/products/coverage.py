"""How many observations each cell has, and whether they suffice. Every atlas holds these."""

from enum import IntEnum

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.product import Product, flags, number
from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.climate.climatology import grouped_counts
from oceanwind.science.climate.moments import Counts
from oceanwind.science.climate.sample_size import days_by_month, months_seen
from oceanwind.settings.recipe import Recipe

FEW_DAYS = 200
"""Fewer leave a mean uncertain by over 3%, and a power density by about 10%."""


class SampleFlag(IntEnum):
    """Whether a cell's means, distributions and yields stand for its climate."""

    ENOUGH = 0
    NO_DATA = 1
    DOUBTFUL_FEW_DAYS = 2
    DOUBTFUL_PART_OF_THE_YEAR = 3
    DOUBTFUL_ON_LAND = 4


def days_seen(cells: Cells) -> tuple[int, Counts]:
    """Return the cells' first year from `FIRST_YEAR`, and their days by year and month."""

    def count() -> tuple[int, Counts]:
        month = cells.month_serial
        first, last = (int(month.min()) // 12, int(month.max()) // 12) if month.size else (0, -1)
        years = last - first + 1
        found = cells.apply(
            days_by_month, cells.time, month - 12 * first, 12 * years, days=["month"]
        )
        return first, found.variables["days"].values.reshape(*cells.start.shape, years, 12)

    return cells.once("days", count)


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    labels = sorted({sensor.label for sensor in cells.sensors})
    mission = np.array([labels.index(sensor.label) for sensor in cells.sensors], int)
    by_sensor = cells.apply(grouped_counts, cells.sensor, mission.size, count=["sensor"])
    counts = by_sensor.variables["count"].values @ np.eye(len(labels), dtype=np.int64)[mission]
    present = counts.any((0, 1))
    by_month = days_seen(cells)[1].sum(-2)
    days = by_month.sum(-1)
    reasons = {
        SampleFlag.NO_DATA: days == 0,
        SampleFlag.DOUBTFUL_ON_LAND: np.full(days.shape, cells.on_land),
        SampleFlag.DOUBTFUL_FEW_DAYS: days < FEW_DAYS,
        SampleFlag.DOUBTFUL_PART_OF_THE_YEAR: ~months_seen(by_month).all(-1),
    }
    flag = np.select(list(reasons.values()), list(reasons)).astype(np.int8)
    return xr.Dataset(
        {
            "observation_count": (cells.start.dims, counts.sum(-1)),
            "day_count": (cells.start.dims, days),
            "sample_flag": (cells.start.dims, flag),
            "mission_count": ((*cells.start.dims, "mission"), counts[..., present]),
        },
        cells.start.coords,
    ).assign_coords(mission=np.array(labels, dtype=str)[present])


def _notices(whole: xr.Dataset, recipe: Recipe) -> list[str]:
    flag = whole["sample_flag"]
    thin = flag == SampleFlag.DOUBTFUL_FEW_DAYS
    # Any coast has a few such cells, and the maps mark them.
    if thin.sum() <= (flag != SampleFlag.NO_DATA).sum() / 4:
        return []
    if not any(map(recipe.has_product, ("resource", "energy"))):
        return []
    return [
        f"{in_cells(thin, flag != SampleFlag.NO_DATA)} the wind was observed on under {FEW_DAYS} "
        "days, too few for a climate or a yield (see sample_flag). Take more years or missions, or "
        "larger cells."
    ]


COVERAGE = Product(
    "coverage",
    _compute,
    {
        "observation_count": number("number of observations"),
        "mission_count": number("number of observations by each mission"),
        "day_count": number("number of days with an observation (UTC)"),
        "sample_flag": flags(SampleFlag, "whether the means and yields stand for the climate"),
        "mission": {"long_name": "mission and instrument"},
    },
    finish_needs=("sample_flag",),
    notices=_notices,
)
