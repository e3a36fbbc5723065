"""The variables of a place's result, back in the arrays that they were."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from oceanwind.analysis.products.registry import described
from oceanwind.reporting.summaries.parts import Result

_NAMED = ("mission", "season", "turbine")
_COUNTED = ("month", "year", "hour")
_OF_THE_PLACE = ("station", "method", "start", "end")
_LONG_TERM = {
    "mean_speed": ("height", "m s-1"),
    "power_density": ("height", "W m-2"),
    "interannual_variability": ("height", "percent"),
    "sector_frequency": ("sector", "1"),
}


def place_dataset(result: Result) -> xr.Dataset:
    """Return the atlas's variables as `open_atlas` has them, and those of the long term."""
    arrays = {
        name: _array(result[name], about["dimensions"])
        for name, about in result["variables"].items()
    }
    dataset = described(xr.Dataset(arrays))
    for name, (dim, units) in _LONG_TERM.items():
        if values := result.get("long_term", {}).get(name):
            words = f"{name.replace('_', ' ')}, corrected by {result['long_term']['model']}"
            array = _array(values, [dim]).assign_attrs(long_name=words, units=units)
            dataset[f"long_term_{name}"] = array.variable if dim in dataset.dims else array
    place = {key: result[key] for key in ("lat", "lon") if result[key] is not None}
    about = {key: result[key] for key in _OF_THE_PLACE if key in result}
    return dataset.assign_coords(place).assign_attrs(about | marks_of(result))


def marks_of(result: Result) -> dict[str, str]:
    """Return what must travel with a result's numbers, under the names that an atlas uses."""
    return {
        "synthetic": "true" if result.get("synthetic") else "false",
        "acknowledgement": "\n".join(result.get("credits", ())),
        "comment": "\n".join(result.get("notices", ())),
    }


def _array(nested: Any, dims: Sequence[str]) -> xr.DataArray:
    coords, level = {}, nested
    for dim in dims:
        kind = str if dim in _NAMED else int if dim in _COUNTED else float
        coords[dim] = [kind(label) for label in level]
        level = next(iter(level.values()), {})
    values = np.array(_listed(nested)).reshape([len(labels) for labels in coords.values()])
    return xr.DataArray(values, coords, dims)


def _listed(nested: Any) -> Any:
    if isinstance(nested, Mapping):
        return [_listed(each) for each in nested.values()]
    return np.nan if nested is None else nested
