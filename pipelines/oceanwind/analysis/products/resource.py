"""The wind resource at each height, as in Guo et al. 2018 and Hasager et al. 2016."""

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.heights import NEUTRAL, speed_table, whole_speed_table
from oceanwind.analysis.products.product import Product, number, speed
from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.climate.intervals import YEARS_AS_UNITS, mean_intervals
from oceanwind.science.climate.moments import CUBE_UNIT, SPEED_UNIT, Counts, grouped_moments
from oceanwind.science.climate.sectors import SECTOR_CENTRES, sector_of
from oceanwind.science.resource.profile import REFERENCE_HEIGHT, Profile
from oceanwind.science.resource.weibull import fit_by_moments, fit_like_wasp, weibull_power_density
from oceanwind.settings.recipe import Recipe

MIN_WEIBULL_COUNT = 10
_FEW_DIRECTIONS = 0.5
_DIRECTION_BIAS = 0.1
"""m/s. It is about 4% of the power density."""
_SEASONAL_SKEW = 0.02


@lru_cache(maxsize=2)
def _speeds_and_cubes(heights: tuple[float, ...], profile: Profile) -> Counts:
    cubes = np.rint(speed_table(heights, profile) ** 3 / CUBE_UNIT).astype(np.int64)
    return np.hstack([whole_speed_table(heights, profile), cubes])


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    both = xr.Dataset(_means(cells, recipe) | _distributions(cells, recipe), cells.start.coords)
    return both.assign_coords(height=list(recipe.heights), sector=SECTOR_CENTRES)


def _means(cells: Cells, recipe: Recipe) -> dict[str, Any]:
    table = _speeds_and_cubes(recipe.heights, recipe.profile)
    found = cells.apply(
        mean_intervals, cells.speed, cells.month_serial, table, recipe.confidence,
        mean=["height"], balanced=["height"], lower=["height"], upper=["height"],
        months=[], years=[],
    ).variables  # fmt: skip
    speeds, cubes = slice(len(recipe.heights)), slice(len(recipe.heights), None)
    result = {"calendar_months": found["months"]}
    for name, suffix in {"mean": "", "lower": "_lower", "upper": "_upper"}.items():
        result[f"mean_speed{suffix}"] = found[name][..., speeds] * SPEED_UNIT
        power = found[name][..., cubes] * (0.5 * recipe.air_density * CUBE_UNIT)
        result[f"power_density{suffix}"] = power
    balanced = found["balanced"][..., cubes].where(found["months"] == 12)
    result["power_density_balanced"] = balanced * (0.5 * recipe.air_density * CUBE_UNIT)
    result["_seasonal_skew"] = found["mean"][..., 0] / found["balanced"][..., 0] - 1
    result["_interval_years"] = found["years"].where(found["upper"][..., 0].notnull())
    return result


def _distributions(cells: Cells, recipe: Recipe) -> dict[str, Any]:
    found = cells.apply(
        grouped_moments, cells.speed, sector_of(cells.direction, cells.speed), SECTOR_CENTRES.size,
        speed_table(recipe.heights, recipe.profile),
        count=["sector"], moments=["sector", "height", "moment"],
    )  # fmt: skip
    count, moments = found["count"].values, found["moments"].values
    enough = (count >= MIN_WEIBULL_COUNT)[..., None, None]
    mean, deviation, cube, above = np.moveaxis(np.where(enough, moments, np.nan), -1, 0)
    fits = {"moments": fit_by_moments(mean, deviation), "wasp": fit_like_wasp(mean, cube, above)}
    scale, shape = fits[recipe.weibull_method]

    # The last group holds every observation, and those before it are the sectors.
    directed = count[..., :-1].sum(-1)
    surface = moments[..., recipe.heights.index(REFERENCE_HEIGHT), 0]
    with np.errstate(invalid="ignore"):
        frequency = count[..., :-1] / directed[..., None]
        share = directed / count[..., -1]
    bias = np.nancumsum(frequency * surface[..., :-1], -1)[..., -1] - surface[..., -1]
    by_height = {"weibull_scale": scale[..., -1, :], "weibull_shape": shape[..., -1, :]}
    by_height["power_density_weibull"] = weibull_power_density(
        by_height["weibull_scale"], by_height["weibull_shape"], recipe.air_density
    )
    for method, (method_scale, method_shape) in fits.items():
        by_height[f"weibull_scale_{method}"] = method_scale[..., -1, :]
        by_height[f"weibull_shape_{method}"] = method_shape[..., -1, :]
    place = cells.start.dims
    return {
        **{name: ((*place, "height"), values) for name, values in by_height.items()},
        "sector_frequency": ((*place, "sector"), frequency),
        "sector_weibull_scale": ((*place, "sector", "height"), scale[..., :-1, :]),
        "sector_weibull_shape": ((*place, "sector", "height"), shape[..., :-1, :]),
        "direction_share": (place, share),
        "direction_speed_bias": (place, np.where(directed > 0, bias, np.nan)),
    }


def _notices(whole: xr.Dataset, recipe: Recipe) -> list[str]:
    months, share = whole["calendar_months"], whole["direction_share"]
    problems = {
        "some calendar months were never observed, so means, power and their intervals describe "
        "part of the year only (see calendar_months).": (months > 0) & (months < 12),
        f"uneven sampling of the seasons moves the mean speed by more than {_SEASONAL_SKEW:.0%} "
        "(see mean_speed_balanced). Power and energy are skewed further, and have _balanced "
        "forms too.": ((months == 12) & (abs(whole["_seasonal_skew"]) > _SEASONAL_SKEW)),
        f"the record is under {YEARS_AS_UNITS} years long, so the intervals of the mean and the "
        "power density allow for weather but not for windy and calm years.": (
            whole["_interval_years"] < YEARS_AS_UNITS
        ),
        "under half of the observations have a direction, and the sectors describe only those "
        "(see direction_share).": (share > 0) & (share < _FEW_DIRECTIONS),
        "directions are missing mostly for light winds, so the sectors overstate the wind "
        "(see direction_speed_bias).": whole["direction_speed_bias"] > _DIRECTION_BIAS,
    }
    return [
        f"{in_cells(where, months > 0)} {text}" for text, where in problems.items() if where.any()
    ]


def _power(long_name: str, **more: Any) -> dict[str, Any]:
    return {"long_name": long_name, "units": "W m-2", **more}


_CHOSEN = f"By the recipe's weibull_method. Missing below {MIN_WEIBULL_COUNT} observations."
_SECTORS = (
    "From the observations that have a direction. Where these are few, or light winds lack one, "
    "they do not stand for the whole record: see direction_share and direction_speed_bias."
)
_LIMIT = (
    "At the recipe's confidence. Allows for dependence within passes and storms and for uneven "
    "sampling of the seasons, but not for errors of the instruments or of the profile."
)
_OF_SECTORS = {"comment": _SECTORS, "ancillary_variables": "direction_share direction_speed_bias"}

RESOURCE = Product(
    "resource",
    _compute,
    {
        "mean_speed_lower": speed("lower limit of the long-term mean wind speed", comment=_LIMIT),
        "mean_speed_upper": speed("upper limit of the long-term mean wind speed", comment=_LIMIT),
        "power_density": _power(
            "mean wind power density",
            comment=f"Half the recipe's air_density times the mean cubed speed. {NEUTRAL}",
            ancillary_variables="power_density_lower power_density_upper",
        ),
        "power_density_lower": _power("lower limit of the long-term power density", comment=_LIMIT),
        "power_density_upper": _power("upper limit of the long-term power density", comment=_LIMIT),
        "power_density_balanced": _power(
            "mean wind power density with each month weighted by its length",
            comment="Not skewed by uneven seasonal coverage. Missing where a month has no data.",
        ),
        "power_density_weibull": _power("power density of the Weibull fit", comment=_CHOSEN),
        "calendar_months": number("number of the twelve calendar months that have observations"),
        "weibull_scale": speed("Weibull scale A", comment=_CHOSEN),
        "weibull_shape": number("Weibull shape k", comment=_CHOSEN),
        "weibull_scale_moments": speed("Weibull scale A from the mean and standard deviation"),
        "weibull_shape_moments": number("Weibull shape k from the mean and standard deviation"),
        "weibull_scale_wasp": speed("Weibull scale A by the WAsP method"),
        "weibull_shape_wasp": number("Weibull shape k by the WAsP method"),
        "sector_frequency": number("share of the winds that come from each sector", **_OF_SECTORS),
        "sector_weibull_scale": speed("Weibull scale A in each sector", **_OF_SECTORS),
        "sector_weibull_shape": number("Weibull shape k in each sector", **_OF_SECTORS),
        "direction_share": number("share of the observations that have a direction"),
        "direction_speed_bias": speed(
            "mean 10 m speed of the observations that have a direction, less that of all",
            comment="Positive where directions are missing for light winds. A calm has none.",
        ),
        "sector": {
            "long_name": "centre of the sector that the wind comes from, clockwise from north",
            "standard_name": "wind_from_direction",
            "units": "degree",
        },
    },
    finish_needs=(
        "calendar_months",
        "_seasonal_skew",
        "_interval_years",
        "direction_share",
        "direction_speed_bias",
    ),
    notices=_notices,
)
