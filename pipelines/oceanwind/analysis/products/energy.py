"""What turbines would make of the wind, before any losses."""

from functools import lru_cache

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.coverage import days_seen
from oceanwind.analysis.products.heights import NEUTRAL, speed_table
from oceanwind.analysis.products.product import Product, number
from oceanwind.science.climate.moments import balanced_means, table_means
from oceanwind.science.resource.profile import Profile
from oceanwind.science.resource.turbines import turbine_power
from oceanwind.science.units import HOUR, YEAR, Floats, Mask
from oceanwind.settings.recipe import Recipe
from oceanwind.settings.turbines import PowerCurve, curve_of

MIN_DAYS = 10
_GROSS = f"With the hub at each height, and without wake, electrical or downtime losses. {NEUTRAL}"
_GROSS += f" Missing where the rotor would reach the sea, or passes saw under {MIN_DAYS} days."
_BALANCED = f"Missing where a month has no data. {_GROSS}"


@lru_cache(maxsize=2)
def _power_table(
    curves: tuple[PowerCurve, ...], heights: tuple[float, ...], profile: Profile, density: float
) -> Floats:
    speeds = speed_table(heights, profile)
    return np.hstack([turbine_power(speeds, each.speed, each.power, density) for each in curves])


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    curves = tuple(curve_of(turbine) for turbine in recipe.turbines)
    table = _power_table(curves, recipe.heights, recipe.profile, recipe.air_density)
    means = {
        "": cells.apply(table_means, cells.speed, table, power=["column"]),
        "_balanced": cells.apply(balanced_means, cells.speed, cells.month, table, power=["column"]),
    }
    rated = np.array([[max(curve.power)] for curve in curves])
    dims, variables = (*cells.start.dims, "turbine", "height"), {}
    possible = _possible(cells, curves, recipe.heights)
    for suffix, found in means.items():
        kilowatts = found["power"].values.reshape(
            *cells.start.shape, len(curves), len(recipe.heights)
        )
        kilowatts = np.where(possible, kilowatts, np.nan)
        variables[f"capacity_factor{suffix}"] = dims, kilowatts / rated
        variables[f"annual_energy{suffix}"] = dims, kilowatts * (YEAR / HOUR / 1000)
    coords = {"turbine": [curve.name for curve in curves], "height": list(recipe.heights)}
    return xr.Dataset(variables, cells.start.coords).assign_coords(coords)


def _possible(cells: Cells, curves: tuple[PowerCurve, ...], heights: tuple[float, ...]) -> Mask:
    """Return, by cell, turbine and height, where there can be a yield."""
    radius = np.array([[(curve.rotor_diameter or 0) / 2] for curve in curves])
    seen = days_seen(cells)[1].sum((-2, -1)) >= MIN_DAYS
    # A station's short record is continuous, so its yield is at least that of its own days.
    seen |= all(sensor.instrument == "station" for sensor in cells.sensors)
    return seen[..., None, None] & (radius < heights)


def _notices(whole: xr.Dataset, recipe: Recipe) -> list[str]:
    return [
        f"There is no yield for {curve.name}: its blades are {curve.rotor_diameter / 2:g} m long. "
        "Give a greater hub height in --heights."
        for curve in map(curve_of, recipe.turbines)
        if curve.rotor_diameter and curve.rotor_diameter / 2 >= max(recipe.heights)
    ]


ENERGY = Product(
    "energy",
    _compute,
    {
        "capacity_factor": number(
            "gross mean power as a share of the power curve's maximum", comment=_GROSS
        ),
        "annual_energy": {
            "long_name": "gross energy of one turbine in a year of 8766 hours",
            "units": "MW h",
            "comment": _GROSS,
        },
        "capacity_factor_balanced": number(
            "gross capacity factor with each month weighted by its length", comment=_BALANCED
        ),
        "annual_energy_balanced": {
            "long_name": "gross annual energy with each month weighted by its length",
            "units": "MW h",
            "comment": _BALANCED,
        },
        "turbine": {"long_name": "turbine"},
    },
    notices=_notices,
)
