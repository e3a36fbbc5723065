"""Synthetic files as a name and bytes, and the packing of variables into NetCDF."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, NamedTuple

import netCDF4
import numpy as np
from numpy.typing import ArrayLike

from oceanwind.readers.satellites.contract import SYNTHETIC_ATTRIBUTE
from oceanwind.science.units import EPOCH, Floats

SYNTHETIC_NOTE = "Synthetic winds, simulated by oceanwind. No satellite measured them."


class SyntheticFile(NamedTuple):
    """A file under the name that its producer would give it."""

    name: str
    content: bytes


@dataclass(frozen=True)
class PackedVariable:
    """Values with NaN for missing, to be stored as `dtype` by the packing in `attrs`."""

    dims: tuple[str, ...]
    values: ArrayLike
    dtype: str
    attrs: Mapping[str, Any] = field(default_factory=dict)


def netcdf_bytes(
    variables: Mapping[str, PackedVariable],
    attrs: Mapping[str, Any],
    format: Literal["NETCDF4", "NETCDF3_CLASSIC"] = "NETCDF4",
) -> bytes:
    """Return a NetCDF file that says that it is synthetic."""
    # The library pads a file that it makes in memory, which no producer's file is.
    with TemporaryDirectory() as folder:
        path = Path(folder) / "synthetic.nc"
        with netCDF4.Dataset(path, "w", format=format) as dataset:
            dataset.setncatts({**attrs, SYNTHETIC_ATTRIBUTE: SYNTHETIC_NOTE})
            _store(dataset, variables)
        return path.read_bytes()


def _store(dataset: netCDF4.Dataset, variables: Mapping[str, PackedVariable]) -> None:
    for name, variable in variables.items():
        described = dict(variable.attrs)
        fill = described.pop("_FillValue", None)
        values = np.asarray(variable.values, float) / float(described.get("scale_factor", 1))
        if np.dtype(variable.dtype).kind != "f":
            values = np.rint(values)
        if fill is not None:
            values = np.where(np.isnan(values), fill, values)
        for dimension, length in zip(variable.dims, values.shape, strict=True):
            if dimension not in dataset.dimensions:
                dataset.createDimension(dimension, length)
        stored = dataset.createVariable(
            name, variable.dtype, variable.dims, fill_value=fill, zlib=values.ndim > 1, complevel=1
        )
        stored.setncatts(described)
        stored.set_auto_maskandscale(False)
        stored[...] = values.astype(variable.dtype)


def seconds_since(year: int, seconds: ArrayLike) -> Floats:
    """Return seconds since 2000 as seconds since the start of another year."""
    shift = (EPOCH - np.datetime64(f"{year}-01-01T00:00:00")).astype(float)
    return np.asarray(seconds, float) + shift


def stamp(seconds: float, pattern: str) -> str:
    """Format a time given in seconds since 2000.

    >>> stamp(86400, "%Y%m%d")
    '20000102'
    """
    return (EPOCH + np.timedelta64(int(seconds), "s")).item().strftime(pattern)
