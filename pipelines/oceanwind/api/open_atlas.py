"""Reading a published atlas."""

from collections.abc import Mapping
from typing import Any

import xarray as xr

from oceanwind.storage.locations.location import LocationLike
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_maps import open_zarr


def open_atlas(
    out: LocationLike, *, storage_options: Mapping[str, Any] | None = None
) -> xr.Dataset:
    """Return the latest finished atlas in `out`, lazily. `out` may also be an atlas's own URL."""
    output = Output.at(out, storage_options)
    is_zarr = output.location.name.endswith(".zarr") and not output.catalog.exists()
    return open_zarr(output.location if is_zarr else output.product("atlas"))
