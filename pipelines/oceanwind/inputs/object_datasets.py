"""A Dataset or a DataArray as NetCDF, and an atlas as Zarr."""

import json
import shutil
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import dask
import numpy as np
import pandas as pd
import xarray as xr

from oceanwind.errors import UnreadableError
from oceanwind.marks import flag_of

_LOADED_BYTES = 256 * 1024**2
"""A larger Dataset is written a chunk at a time."""
_PACKING = ("dtype", "scale_factor", "add_offset", "_FillValue", "missing_value")


def as_dataset(given: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Return a shallow copy, whose attributes and encodings are free to change."""
    if isinstance(given, xr.Dataset):
        return given.copy()
    if given.name is None:
        raise UnreadableError("The DataArray has no name. Give it one with .rename().")
    return given.to_dataset().copy()


def is_plain_series(dataset: xr.Dataset) -> bool:
    """Tell whether it is a table in all but type: only its names say which is the wind."""
    return len(dataset.dims) == 1 and not any(
        "wind" in str(array.attrs.get("standard_name")) or name in ("u10", "u100")
        for name, array in dataset.items()
    )


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    stacked = [dim for dim in dataset.dims if isinstance(dataset.indexes.get(dim), pd.MultiIndex)]
    dataset = _ready(dataset.reset_index(stacked), path)
    for name, variable in dataset.variables.items():
        if isinstance(variable.dtype, pd.DatetimeTZDtype):
            in_utc = pd.DatetimeIndex(variable.data).tz_convert(None)
            dataset = dataset.assign({name: (variable.dims, in_utc, variable.attrs)})
    dataset.attrs, dataset.encoding = _storable(dataset.attrs), {}
    # A cluster's workers might not see this disk.
    with dask.config.set(scheduler="threads"), warnings.catch_warnings(action="ignore"):
        for variable in dataset.variables.values():
            variable.attrs, variable.encoding = _storable(variable.attrs), _encoding(variable)
        dataset.to_netcdf(path, engine="netcdf4")


def write_atlas(given: xr.Dataset, path: Path, needed: Sequence[str]) -> list[str]:
    """Write what `open_atlas` gave, or a selection of it, and return any notices."""
    if not given.attrs.keys() >= {"oceanwind_format", "synthetic"}:
        raise UnreadableError(
            "It lacks an atlas's attrs, which carry the credits and any synthetic mark. Give the "
            "Dataset of `open_atlas`, or a selection of it with those attrs."
        )
    if missing := [name for name in needed if name not in given]:
        raise UnreadableError(f"It lacks {' and '.join(missing)}, which must be selected too.")
    atlas = _as_maps(given)
    atlas = _ready(atlas.drop_encoding(), path)
    chunked = atlas.chunk(
        {"lat": 256, "lon": 256} | dict.fromkeys({*atlas.dims} - {"lat", "lon"}, -1)
    )
    for name, variable in chunked.variables.items():
        # Zarr's default fill is zero, which would turn counts and good flags into NaN.
        is_float = variable.dtype.kind == "f" and name in chunked.data_vars
        variable.encoding = {"_FillValue": np.nan if is_float else None}
        if name in given and "grid_mapping" in given[name].encoding:
            variable.attrs["grid_mapping"] = given[name].encoding["grid_mapping"]
    with dask.config.set(scheduler="threads"), warnings.catch_warnings(action="ignore"):
        chunked.to_zarr(path, zarr_format=2, consolidated=True)
    flags = {flag_of(str(name)) for name in atlas.data_vars} - {None, *atlas.data_vars}
    if not flags or "accounts" not in atlas.attrs:  # A comparison has no flags.
        return []
    listed = ", ".join(sorted(map(str, flags)))
    return [f"It lacks {listed}, so nothing marks its doubtful cells. Select the flags too."]


def _as_maps(atlas: xr.Dataset) -> xr.Dataset:
    """Restore the cells' edges and order, and refuse a selection that is no longer maps."""
    for dim in ("lat", "lon"):
        if dim not in atlas.dims or not atlas.sizes[dim]:
            raise UnreadableError(f"It has no cells along {dim}. Select a slice that holds some.")
    atlas = atlas.sortby(["lat", "lon"])
    for dim in ("lat", "lon"):
        if f"{dim}_bounds" not in atlas.variables:  # Choosing variables drops them.
            if "settings" not in atlas.attrs:
                raise UnreadableError(f"It lacks {dim}_bounds, the cells' edges. Select them too.")
            half = json.loads(atlas.attrs["settings"])["resolution"] / 2
            edges = np.add.outer(atlas[dim].values, [-half, half])
            atlas = atlas.assign_coords({f"{dim}_bounds": ((dim, "bounds"), edges)})
        bounds = atlas[f"{dim}_bounds"].transpose(dim, ...).values
        centred = bounds.ndim == 2 and np.allclose(bounds.mean(axis=1), atlas[dim])
        if not centred or not np.allclose(bounds[1:, 0], bounds[:-1, 1]):
            raise UnreadableError(
                f"Its cells along {dim} are not an atlas's, side by side. Select them by a slice, "
                "and hide others with .where()."
            )
    # Which variables had a dimension that `sel` dropped is lost, so its label could not be written.
    if dropped := [
        str(name)
        for name, coordinate in atlas.coords.items()
        if not coordinate.ndim and "grid_mapping_name" not in coordinate.attrs
    ]:
        raise UnreadableError(
            f"It no longer says which maps are of its one {dropped[0]}. Select by a list, as in "
            f".sel({dropped[0]}=[{atlas[dropped[0]].values.tolist()!r}])."
        )
    return atlas.transpose(..., "lat", "lon", "bounds")


def _ready(dataset: xr.Dataset, path: Path) -> xr.Dataset:
    """Return it in memory, or in chunks. A lazy Dataset may stand for more than any disk holds."""
    if dataset.nbytes > shutil.disk_usage(path.parent).free / 2:
        raise UnreadableError(
            f"It has {dataset.nbytes / 1e9:,.1f} GB, too much to copy to the temporary folder. "
            "Select the variables, area and years that you need, or give its path or URL."
        )
    if dataset.nbytes <= _LOADED_BYTES:
        return dataset.compute()
    return dataset if dataset.chunks else dataset.chunk("auto")


def _storable(attrs: Mapping[Any, Any]) -> dict[str, Any]:
    """NetCDF holds text and numbers. Zarr and Python also allow None, truth values and mappings."""

    def storable(value: Any) -> Any:
        if isinstance(value, list | tuple) and not all(np.isscalar(each) for each in value):
            return str(value)
        if np.asarray(value).dtype.kind in "iufSU" and np.ndim(value) < 2:
            return value
        return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)

    return {str(key): storable(value) for key, value in attrs.items() if value is not None}


def _encoding(variable: xr.Variable) -> dict[str, Any]:
    """Return how its file stored a variable, as far as that still holds its values."""
    stored = variable.encoding
    kept = {key: stored[key] for key in ("coordinates", "grid_mapping", "bounds") if key in stored}
    if variable.dtype.kind in "mM" or "calendar" in stored:
        units = "seconds" if variable.dtype.kind == "m" else "seconds since 2000-01-01"
        calendar = {"calendar": stored["calendar"]} if "calendar" in stored else {}
        return kept | calendar | {"units": stored.get("units", units), "dtype": "float64"}
    packing = {key: stored[key] for key in _PACKING if stored.get(key) is not None}
    if variable.dtype.kind == "f" and _fits(variable, packing):
        return kept | packing
    return kept


def _fits(variable: xr.Variable, packing: Mapping[str, Any]) -> bool:
    """Values that were changed after decoding may be rounded by their old packing, or overflow."""
    kind = np.dtype(packing.get("dtype", float))
    fills = [packing[key] for key in ("_FillValue", "missing_value") if key in packing]
    if kind.kind not in "iu" or len({*np.ravel(fills).tolist()}) != 1:
        return False
    steps = (variable.astype(float) - packing.get("add_offset", 0)) / packing.get("scale_factor", 1)
    whole = steps.round()
    limits = np.iinfo(kind)
    outside = (whole < limits.min) | (whole > limits.max) | (whole == np.ravel(fills)[0])
    return not (outside | (abs(steps - whole) > 0.01)).any().values
