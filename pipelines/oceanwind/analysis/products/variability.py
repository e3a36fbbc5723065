"""Annual values, their variability and their trends, as in Hasager et al. 2016."""

from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.products.cells import Cells
from oceanwind.analysis.products.coverage import days_seen
from oceanwind.analysis.products.heights import speed_table, whole_speed_table
from oceanwind.analysis.products.product import Product, flags, number, speed
from oceanwind.analysis.products.wording import in_cells
from oceanwind.science.climate.moments import table_means
from oceanwind.science.climate.sample_size import annual_noise
from oceanwind.science.climate.trends import analyse_records, discoveries, two_sided_p
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import FIRST_YEAR, Floats, Mask
from oceanwind.settings.recipe import Recipe

_STATISTICS = {"mean": "mean", "p95": "95th percentile of"}
_DECADE = 10
_NOISY_YEARS = 3.0
"""Percent of sampling noise in annual means, which is as much as they vary at most places."""
_NOISY_TREND = 2.5
"""Percent of the mean, per decade, that such noise gives a trend. Real trends are far smaller."""


class AnnualFlag(IntEnum):
    """Whether the annual means can support a statistic of theirs."""

    GOOD = 0
    NO_VALUE = 1
    DOUBTFUL_SAMPLING_NOISE = 2
    DOUBTFUL_UNDER_TEN_YEARS = 3


def _compute(cells: Cells, recipe: Recipe) -> xr.Dataset:
    month, (first, days) = cells.month_serial, days_seen(cells)
    last = first + days.shape[-2] - 1
    found = cells.apply(
        analyse_records, cells.time, month - 12 * first, cells.speed, cells.sensor,
        len(cells.sensors), last - first + 1, whole_speed_table(recipe.heights, recipe.profile),
        recipe.heights.index(REFERENCE_HEIGHT), recipe.min_month_days,
        count=["year"], annual=["year", "statistic", "height"],
        lines=["period", "statistic", "height", "line"], steps=["step"],
    )  # fmt: skip
    place = cells.start.dims
    variables: dict[str, Any] = {"annual_count": found.variables["count"]}
    for k, name in enumerate(_STATISTICS):
        variables[f"annual_{name}"] = found.variables["annual"].isel(statistic=k)
    variables |= _trends(found["lines"].values, place, recipe)
    variables |= _steps(found["steps"].values, place, FIRST_YEAR + first)
    variables |= _noise(cells, recipe, variables)
    result = xr.Dataset(variables, cells.start.coords).assign_coords(
        year=FIRST_YEAR + np.arange(first, last + 1),
        month=np.arange(1, 13),
        height=list(recipe.heights),
    )
    return result.isel(year=found["count"].values.any((0, 1)))


def _trends(lines: Floats, place: tuple[Any, ...], recipe: Recipe) -> dict[str, Any]:
    years, mean, deviation, slope, error = np.moveaxis(lines, -1, 0)
    slope, error = (
        np.where(years >= recipe.min_trend_years, _DECADE * each, np.nan) for each in (slope, error)
    )
    with np.errstate(invalid="ignore", divide="ignore"):
        variability = 100 * deviation[..., 12, 0, :] / mean[..., 12, 0, :]
        p_value = two_sided_p(slope / error, years - 2)
    yearly, monthly = (*place, "height"), (*place, "month", "height")
    variables = {
        "complete_years": (place, np.nan_to_num(years[..., 12, 0, 0]).astype(np.int32)),
        "interannual_variability": (yearly, variability),
    }
    for k, name in enumerate(_STATISTICS):
        variables[f"trend_{name}"] = yearly, slope[..., 12, k, :]
        variables[f"trend_{name}_error"] = yearly, error[..., 12, k, :]
        variables[f"trend_{name}_p_value"] = yearly, p_value[..., 12, k, :]
        variables[f"monthly_trend_{name}"] = monthly, slope[..., :12, k, :]
        variables[f"monthly_trend_{name}_p_value"] = monthly, p_value[..., :12, k, :]
    return variables


def _noise(cells: Cells, recipe: Recipe, found: dict[str, Any]) -> dict[str, Any]:
    """Judge the variability and the trends by the noise that unseen days leave in annual means."""
    powers = speed_table((REFERENCE_HEIGHT,), recipe.profile) ** [1, 2]
    moments = cells.apply(table_means, cells.speed, powers, moments=["power"])["moments"].values
    surface = recipe.heights.index(REFERENCE_HEIGHT)
    complete = np.isfinite(found["annual_mean"].values[..., surface])
    variability = found["interannual_variability"][1][..., surface]
    years = complete.sum(-1)

    def total(by_year: Floats) -> Floats:
        # In order, so that the result does not depend on the years of other cells.
        return np.cumsum(np.insert(complete * by_year, 0, 0, -1), -1)[..., -1]

    with np.errstate(invalid="ignore", divide="ignore"):
        of_a_day = (moments[..., 1] / moments[..., 0] ** 2 - 1).clip(0)
        noise = 100 * np.sqrt(of_a_day * total(annual_noise(days_seen(cells)[1])) / years)
        year = np.arange(complete.shape[-1], dtype=float)
        of_trend = noise * _DECADE / np.sqrt(total(year**2) - total(year) ** 2 / years)

    def flag(value: Floats, noisy: Mask) -> tuple[Any, Any]:
        reasons = [np.isnan(value), noisy, years < _DECADE]
        return cells.start.dims, np.select(reasons, list(AnnualFlag)[1:]).astype(np.int8)

    mostly_noise = (noise > _NOISY_YEARS) | (2 * noise**2 > variability**2)
    return {
        "interannual_noise": (cells.start.dims, noise),
        "variability_flag": flag(variability, mostly_noise),
        "trend_flag": flag(found["trend_mean"][1][..., surface], of_trend > _NOISY_TREND),
    }


def _steps(steps: Floats, place: tuple[Any, ...], first_year: int) -> dict[str, Any]:
    changes, month, size, score, freedom = np.moveaxis(steps, -1, 0)
    # The clearest of two tests at each change was picked, which Bonferroni's factor allows for.
    p_value = np.minimum(2 * changes * two_sided_p(score, freedom), 1)
    return {
        "mission_changes": (place, np.nan_to_num(changes).astype(np.int32)),
        "mission_step": (place, size),
        "mission_step_year": (place, (12 * first_year + month) / 12),
        "mission_step_p_value": (place, p_value),
    }


def _finish(whole: xr.Dataset, recipe: Recipe) -> xr.Dataset:
    def flag(p_value: xr.DataArray) -> xr.DataArray:
        return xr.apply_ufunc(
            lambda field: discoveries(field, recipe.significance), p_value,
            input_core_dims=[["lat", "lon"]], output_core_dims=[["lat", "lon"]], vectorize=True,
        ).astype(np.int8)  # fmt: skip

    tested = ("trend_mean", "trend_p95", "mission_step")
    return xr.Dataset({f"{name}_significant": flag(whole[f"{name}_p_value"]) for name in tested})


def _notices(whole: xr.Dataset, recipe: Recipe) -> list[str]:
    notices = list(_noise_notices(whole))
    stepped = whole["mission_step_significant"] > 0
    if stepped.any():
        years = whole["mission_step_year"].where(stepped) // 1
        labels, counts = np.unique(years.values[years.notnull().values], return_counts=True)
        year = labels[counts.argmax()]
        size = float(whole["mission_step"].where(years == year).median())
        notices.append(
            f"{in_cells(stepped, whole['mission_changes'] > 0)} the wind steps where the missions "
            f"change{', most often' if labels.size > 1 else ''} in {year:.0f}, by {size:+.2f} m/s "
            "(see mission_step). Trends across it may not be real: calibrate the missions, or "
            "choose some with --missions."
        )
    tested = whole["trend_mean_p_value"].notnull().any("height")
    trending = (whole["trend_mean_significant"] | whole["trend_p95_significant"]).any("height")
    doubtful = trending & (whole["mission_changes"] > 0) & ~stepped
    if doubtful.any():
        notices.append(
            f"{in_cells(doubtful, tested)} a significant trend spans a change of missions. No step "
            "stands out, but a small difference between missions can still cause such a trend."
        )
    return notices


def _noise_notices(whole: xr.Dataset) -> Iterator[str]:
    for name, what in (("variability_flag", "the variability"), ("trend_flag", "a trend")):
        noisy = whole[name] == AnnualFlag.DOUBTFUL_SAMPLING_NOISE
        given = whole[name] != AnnualFlag.NO_VALUE
        if noisy.sum() > given.sum() / 4:
            yield (
                f"{in_cells(noisy, given)} so few days were observed that {what} of the annual "
                f"means is largely noise (see {name}). Take more missions, or larger cells."
            )


def _trend(long_name: str, **more: Any) -> dict[str, Any]:
    # UDUNITS has no decade.
    return {"long_name": f"{long_name}, per decade", "units": "m s-1 (10 year)-1", **more}


def _flag(long_name: str) -> dict[str, Any]:
    return {
        "long_name": long_name,
        "flag_values": [0, 1],
        "flag_meanings": "not_significant_or_untested significant",
        "comment": "By Benjamini and Hochberg's procedure over all cells of this atlas, with the "
        "recipe's significance as the false discovery rate.",
    }


def _attributes_of(name: str, words: str) -> dict[str, dict[str, Any]]:
    yearly, monthly = f"annual {words} wind speed", f"each calendar month's {words} wind speed"
    return {
        f"annual_{name}": speed(
            yearly, comment="The twelve months weigh equally. Missing for incomplete years."
        ),
        f"trend_{name}": _trend(
            f"least-squares trend of the {yearly}",
            ancillary_variables=f"trend_{name}_error trend_{name}_p_value "
            f"trend_{name}_significant mission_step_significant",
        ),
        f"trend_{name}_error": _trend(f"standard error of trend_{name}"),
        f"trend_{name}_p_value": number(f"two-sided p-value of Student's t for trend_{name}"),
        f"trend_{name}_significant": _flag(f"whether trend_{name} is significant in the field"),
        f"monthly_trend_{name}": _trend(f"least-squares trend of {monthly}"),
        f"monthly_trend_{name}_p_value": number(
            f"two-sided p-value of Student's t for monthly_trend_{name}"
        ),
    }


VARIABILITY = Product(
    "variability",
    _compute,
    {
        "annual_count": number("number of observations in each year (UTC)"),
        "complete_years": number("number of years in which every month was observed enough"),
        "interannual_variability": {
            "long_name": "standard deviation of the annual means over their mean",
            "units": "percent",
            "comment": "Includes interannual_noise, so it is too high where passes are few.",
        },
        "interannual_noise": {
            "long_name": "standard deviation that unobserved days alone give the annual means",
            "units": "percent",
        },
        "variability_flag": flags(AnnualFlag, "whether the inter-annual variability is sound"),
        "trend_flag": flags(AnnualFlag, "whether the years can support a trend"),
        **_attributes_of("mean", _STATISTICS["mean"]),
        **_attributes_of("p95", _STATISTICS["p95"]),
        "mission_changes": number("number of changes of missions that were tested for a step"),
        "mission_step": speed("clearest step in 10 m wind speed at a change of missions"),
        "mission_step_year": number("date of mission_step, as a year and its fraction"),
        "mission_step_p_value": number("p-value of mission_step, allowing for every change tried"),
        "mission_step_significant": _flag("whether mission_step is significant in the field"),
        "year": number("calendar year"),
    },
    finish=_finish,
    finish_needs=(
        "trend_mean_p_value", "trend_p95_p_value", "variability_flag", "trend_flag",
        "mission_changes", "mission_step", "mission_step_year", "mission_step_p_value",
    ),
    notices=_notices,
)  # fmt: skip
