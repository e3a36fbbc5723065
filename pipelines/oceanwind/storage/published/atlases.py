"""Opening a published atlas."""

import xarray as xr

from oceanwind.errors import OceanwindError
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_maps import open_zarr


def open_maps(output: Output) -> xr.Dataset:
    """Open the output's latest atlas lazily, or the Zarr that was named in place of an output."""
    is_zarr = output.location.name.endswith(".zarr") and not output.catalog.exists()
    return open_zarr(output.location if is_zarr else output.product("atlas"))


def open_wind_atlas(output: Output) -> xr.Dataset:
    """Open an atlas, and refuse any other Zarr, such as a comparison."""
    maps = open_maps(output)
    if "observation_count" not in maps or "accounts" not in maps.attrs:
        raise OceanwindError(
            f"{output.location} is not an atlas. Give what was given to `run --out`."
        )
    return maps


def is_synthetic(atlas: xr.Dataset) -> bool:
    return atlas.attrs.get("synthetic") == "true"
