"""Writing a lazy dataset as CF NetCDF, one chunk at a time."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import xarray as xr

from oceanwind.storage.published.georeference import WGS84, without_georeference
from oceanwind.storage.published.lazy_maps import load
from oceanwind.storage.published.zarr_maps import CHUNK_CELLS
from oceanwind.storage.published.zarr_parts import GRID_MAPPING

_CHUNKS_AT_ONCE = 4


def write_netcdf(path: Path, dataset: xr.Dataset) -> None:
    """Write NetCDF-4. The labels of a dimension such as `mission` become `mission_name`."""
    # CF allows only numbers in a variable that has its dimension's name.
    worded = [dim for dim in dataset.indexes if dataset[dim].dtype.kind in "OUT"]
    names = {f"{d}_name": (d, dataset[d].values, dataset[d].attrs) for d in worded}
    dataset = dataset.drop_vars([*worded, GRID_MAPPING], errors="ignore").assign_coords(names)
    bounds = {array.attrs.get("bounds") for array in dataset.variables.values()}
    auxiliary = [name for name in dataset.coords if name not in {*dataset.dims, *bounds}]
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({key: value for key, value in dataset.attrs.items() if value != ""})
        for dim, size in dataset.sizes.items():
            file.createDimension(str(dim), size)
        file.createVariable("crs", "i4").setncatts(WGS84)
        for name in dataset.coords:
            _write(file, str(name), dataset.variables[name], {}, None)
        for name, array in dataset.items():
            own = [str(c) for c in auxiliary if set(dataset[c].dims) <= set(array.dims)]
            linked = array.attrs.get("ancillary_variables", "").split()
            references = {
                "coordinates": " ".join(own),
                "ancillary_variables": " ".join(other for other in linked if other in dataset),
                "grid_mapping": "crs" if "lat" in (*array.dims, *own) else "",
            }
            fill = np.nan if array.dtype.kind == "f" else array.encoding.get("_FillValue")
            _write(file, str(name), array.variable, references, fill)


def _write(
    file: netCDF4.Dataset, name: str, array: xr.Variable, references: dict[str, str], fill: Any
) -> None:
    dims = tuple(map(str, array.dims))
    attrs = without_georeference(array.attrs) | references
    attrs = {key: value for key, value in attrs.items() if str(value)}
    if array.dtype.kind in "OUT":
        text = file.createVariable(name, str, dims)
        text.setncatts(attrs)
        text[:] = np.asarray(array.values, dtype=object)
        return
    if "flag_values" in attrs:
        # JSON has lost their type, which must be the variable's.
        attrs["flag_values"] = np.array(attrs["flag_values"], array.dtype)
    is_map = dims[-2:] == ("lat", "lon")
    tile = [min(size, CHUNK_CELLS) for size in array.shape[-2:]]
    target = file.createVariable(
        name, array.dtype.name, dims, compression="zlib", complevel=2, fill_value=fill,
        chunksizes=[1] * (array.ndim - 2) + tile if is_map else None,
    )  # fmt: skip
    target.setncatts(attrs)
    if not is_map:
        target[...] = load(array.data)
        return
    # Each variable would otherwise keep tens of megabytes until the file is closed.
    target.set_var_chunk_cache(size=1)
    width = CHUNK_CELLS * _CHUNKS_AT_ONCE
    for row in range(0, array.shape[-2], CHUNK_CELLS):
        for column in range(0, array.shape[-1], width):
            part = np.s_[..., row : row + CHUNK_CELLS, column : column + width]
            target[part] = load(array.data[part])
