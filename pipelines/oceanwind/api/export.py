"""An atlas as one file, for programs that do not read Zarr."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from oceanwind.api.open_atlas import open_atlas
from oceanwind.errors import OceanwindError
from oceanwind.storage.exports.geotiff import write_geotiff
from oceanwind.storage.exports.netcdf import write_netcdf
from oceanwind.storage.locations.location import Location, LocationLike
from oceanwind.storage.locations.staging import beside, staged
from oceanwind.storage.published.lazy_maps import band_names, chosen_maps

_FORMATS = {".nc": "netcdf", ".nc4": "netcdf", ".tif": "geotiff", ".tiff": "geotiff"}


def export(
    atlas: LocationLike,
    /,
    out: LocationLike,
    *,
    variables: str | Sequence[str] | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> dict[str, Any]:
    """Write the atlas as CF NetCDF (`.nc`), or as a GeoTIFF (`.tif`) with a band for each map.

    `atlas` is what was given to `run --out`, or the URL of an atlas or a comparison.
    """
    target = beside(out, atlas, storage_options)
    kind = format_of(target, _FORMATS)
    whole = open_atlas(atlas, storage_options=storage_options)
    names = chosen_maps(whole, variables)
    maps = whole[names].assign_coords({f"{a}_bounds": whole[f"{a}_bounds"] for a in ("lat", "lon")})
    with staged(target) as path:
        if kind == "geotiff":
            write_geotiff(path, maps)
        else:
            write_netcdf(path, maps if variables else whole)
        size = path.stat().st_size
    return {
        "file": str(target),
        "format": kind,
        "bytes": size,
        "variables": names,
        "layers": sum(len(band_names(array)) for array in maps.values()),
        "synthetic": is_synthetic(whole),
    }


def format_of(target: Location, formats: Mapping[str, str]) -> str:
    """Return the format that the end of a file's name asks for."""
    for suffix, kind in formats.items():
        if target.name.lower().endswith(suffix):
            return kind
    raise OceanwindError(
        f"Cannot tell a format from the name {target}. End it with one of {', '.join(formats)}."
    )


def is_synthetic(atlas: xr.Dataset) -> bool:
    return atlas.attrs.get("synthetic") == "true"
