"""The paper's return levels for each season."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.extremes.cell_maximum import PERIOD_ATTRIBUTES, method_of
from oceanwind.analysis.products.product import Product, flags, speed
from oceanwind.science.extremes.over_threshold import SHORT_RECORD_YEARS, FitFlag, FitMethod
from oceanwind.science.extremes.storms import CellStorms, by_season, find_storms, fit_cells
from oceanwind.science.units import Floats, Integers
from oceanwind.settings.recipe import Recipe

_SEASONS = ("DJF", "MAM", "JJA", "SON")
_LEVELS = ("return_level_season", "return_level_season_lower", "return_level_season_upper")


def _fit_seasons(
    start: Integers, stop: Integers, cells: Cells, periods: Floats, method: FitMethod
) -> tuple[NDArray[Any], ...]:
    # Three observed months are a year of a season, and the kernel counts them as a quarter.
    quarterly = method._replace(
        observed_years=True, min_years=method.min_years / 4, whole_year=False
    )
    record, offsets = by_season(start, stop, cells.record)
    results = []
    for k in range(len(_SEASONS)):
        first, last = (offsets[k + end :: 4][: start.size].copy() for end in (0, 1))
        storms = CellStorms.room_for(last - first, quarterly)
        find_storms(first, last, record, quarterly, storms)
        *_, level, lower, upper, flag = fit_cells(first, last, storms, periods / 4, quarterly)
        long_enough = 4 * storms.years >= SHORT_RECORD_YEARS
        flag[(flag == FitFlag.DOUBTFUL_SHORT_RECORD) & long_enough] = FitFlag.GOOD
        results.append((level, lower, upper, flag))
    return tuple(np.stack(each, 1) for each in zip(*results, strict=True))


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    periods = np.array(recipe.return_periods)
    outputs = {**dict.fromkeys(_LEVELS, ("season", "return_period")), "season_fit_flag": ["season"]}
    fits = cells.apply(_fit_seasons, cells, periods, method_of(recipe), **outputs)
    return fits.assign_coords(season=np.array(_SEASONS), return_period=periods)


SEASONS = Product(
    "seasons",
    _compute,
    {
        "return_level_season": speed(
            "10 m wind speed exceeded in the cell, in this season, once per return period",
            comment="Each season has its own threshold and fit, so by chance its level can lie "
            "above that of the whole year.",
            ancillary_variables=" ".join(("season_fit_flag", *_LEVELS[1:])),
        ),
        "return_level_season_lower": speed("lower profile-likelihood limit of a season's level"),
        "return_level_season_upper": speed("upper profile-likelihood limit of a season's level"),
        "season_fit_flag": flags(FitFlag, "why a season has no fit, or a doubtful one"),
        "season": {"long_name": "season, by the initials of its months"},
        **PERIOD_ATTRIBUTES,
    },
)
