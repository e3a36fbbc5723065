"""What `site` and `station` share: the atlas's variables for one place, and its wind climate."""

import math
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.products.registry import described, finish_products
from oceanwind.errors import OceanwindError
from oceanwind.science.climate.binned_climate import binned_climate
from oceanwind.science.units import EPOCH, Floats, Integers
from oceanwind.settings.recipe import Recipe
from oceanwind.storage.exports.wasp import tab_bytes
from oceanwind.storage.locations.location import Location

_TAB_HEIGHTS = (2.0, 500.0)


def plain_results(computed: xr.Dataset, recipe: Recipe) -> tuple[dict[str, Any], list[str]]:
    """Finish what `compute_products` gave for one cell, and return it with the notices.

    Each variable becomes a number or dicts keyed by its dimensions' labels, and `variables`
    describes them all.
    """
    added, notices = finish_products(computed, recipe)
    dataset = described(computed.assign(added)).isel(lat=0, lon=0, missing_dims="ignore")
    values = {str(name): _nested(array) for name, array in dataset.items()}
    about = {str(name): _about(array) for name, array in dataset.items()}
    return values | {"variables": about}, notices + _fit_notices(values, about)


def label_of(value: Any) -> str:
    """Return a coordinate's value as a key.

    >>> label_of(100.0), label_of(4.9), label_of("nrel-5mw")
    ('100', '4.9', 'nrel-5mw')
    """
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def by_label(labels: tuple[float, ...], values: list[float]) -> dict[str, float | None]:
    """Return values by their labels, with None for NaN."""
    return {
        label_of(label): None if np.isnan(value) else value
        for label, value in zip(labels, values, strict=True)
    }


def time_texts(time: Integers) -> list[str]:
    """Return times in ISO 8601."""
    return np.datetime_as_string(EPOCH + time.astype("timedelta64[s]"), timezone="UTC").tolist()


def check_exports(csv: Location | None, tab: Location | None, tab_height: float) -> None:
    """Refuse, before any work, exports that could not be written as asked."""
    if not _TAB_HEIGHTS[0] <= tab_height <= _TAB_HEIGHTS[1]:
        raise OceanwindError(
            f"--tab-height must lie between {_TAB_HEIGHTS[0]:g} and {_TAB_HEIGHTS[1]:g} m."
        )
    if csv and csv == tab:
        raise OceanwindError(f"--csv and --tab both name {csv}. Give each its own file.")


def write_tab(
    target: Location,
    title: str,
    position: tuple[float, float, float],
    speed: Floats,
    sector: Integers,
    weights: Floats | None = None,
) -> list[str]:
    """Write the wind climate at a latitude, longitude and height, and return any notices."""
    shares = binned_climate(speed, sector, weights)
    target.write(tab_bytes(title, *position, shares))
    if shares.shape[1] == 1:
        return [f"These winds have no directions, so {target} has one sector for all of them."]
    if (share := float(np.mean(sector < 0))) > 0.1:
        return [
            f"{share:.0%} of the winds have no direction. In {target} they are spread over the "
            "sectors like the other winds of their speed."
        ]
    return []


def _nested(array: xr.DataArray) -> Any:
    def nest(values: Any, labels: list[list[str]]) -> Any:
        if not labels:
            return None if isinstance(values, float) and not math.isfinite(values) else values
        pairs = zip(labels[0], values, strict=True)
        return {label: nest(inner, labels[1:]) for label, inner in pairs}

    labels = [[label_of(value) for value in array[dim].values.tolist()] for dim in array.dims]
    return nest(array.values.tolist(), labels)


def _about(array: xr.DataArray) -> dict[str, Any]:
    attrs = array.attrs
    about = {
        "description": attrs.get("long_name", ""),
        "units": attrs.get("units", "1"),
        "dimensions": list(array.dims),
    }
    if "flag_values" in attrs:
        keys = (str(int(value)) for value in attrs["flag_values"])
        about["meanings"] = dict(zip(keys, attrs["flag_meanings"].split(), strict=True))
    return about


def _fit_notices(values: dict[str, Any], about: dict[str, Any]) -> list[str]:
    if not values.get("fit_flag"):
        return []
    reason = about["fit_flag"]["meanings"][str(values["fit_flag"])]
    reason = reason.removeprefix("doubtful_").replace("_", " ")
    fitted = any(level is not None for level in values["return_level"].values())
    return [f"The return levels are {'doubtful' if fitted else 'missing'}: {reason}."]
