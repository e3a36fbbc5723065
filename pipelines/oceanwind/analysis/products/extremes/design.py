"""The one recommended extreme wind, at each height and over each time, and the turbine class."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells, Values
from oceanwind.analysis.products.extremes.cell_maximum import PERIOD_ATTRIBUTES
from oceanwind.analysis.products.extremes.doubts import doubt_notices, with_advice
from oceanwind.analysis.products.extremes.recommended import (
    DesignFlag,
    DesignSource,
    surface_levels,
)
from oceanwind.analysis.products.heights import HEIGHT_ATTRIBUTES, speed_table
from oceanwind.analysis.products.product import Product, flags, number, speed
from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.climate.moments import balanced_means, table_means
from oceanwind.science.extremes.design import (
    GUST_SECONDS,
    REFERENCE_PERIOD,
    TEN_MINUTES,
    TurbineClass,
    froya,
    turbine_class,
)
from oceanwind.science.units import Floats
from oceanwind.settings.recipe import Recipe

TRACKS_FILE = "ibtracs.since1980.list.v04r01.csv"
_DISAGREEMENT = 0.1
"""The share by which two estimates must differ for both to be shown."""


_OWN_DOUBTS = {
    DesignFlag.DOUBTFUL_CYCLONES_NOT_MODELLED: "tropical cyclones occur, and observations miss "
    "their peaks, so design_wind may be much too low. Give --cyclone-tracks with all their "
    f"intensities: {TRACKS_FILE}, from NOAA's IBTrACS",
    DesignFlag.DOUBTFUL_OBSERVED_ABOVE_TRACKS: "the observed cyclones were stronger than their "
    "tracks allow, so design_wind is the observations' own. Check the largest storms, and that the "
    "tracks are complete",
    DesignFlag.DOUBTFUL_PEAKS_MISSED: "design_wind rests on radiometers, which are blind in rain, "
    "or storm_hours is none, so it is too low",
}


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
