"""An atlas as one file, for programs that do not read Zarr."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from oceanwind.errors import OceanwindError
from oceanwind.marks import flag_of, is_marked
from oceanwind.storage.exports.geotiff import write_geotiff
from oceanwind.storage.exports.netcdf import write_netcdf
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.staging import staged
from oceanwind.storage.published.atlases import is_synthetic, open_maps
from oceanwind.storage.published.lazy_maps import band_names, chosen_maps, load
from oceanwind.storage.published.output import Output

_FORMATS = {".nc": "netcdf", ".nc4": "netcdf", ".tif": "geotiff", ".tiff": "geotiff"}


def export_maps(
    output: Output, target: Location, variables: str | Sequence[str] | None
) -> dict[str, Any]:
    """Write the chosen variables, or else all, in the format that the target's name asks for."""
    kind = format_of(target, _FORMATS)
    whole = open_maps(output)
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
        "notices": marks_left_out(whole, names),
    }


def format_of(target: Location, formats: Mapping[str, str]) -> str:
    """Return the format that the end of a file's name asks for."""
    for suffix, kind in formats.items():
        if target.name.lower().endswith(suffix):
            return kind
    raise OceanwindError(
        f"Cannot tell a format from the name {target}. End it with one of {', '.join(formats)}."
    )


def marks_left_out(maps: xr.Dataset, names: Sequence[str]) -> list[str]:
    """Return a notice for each flag that doubts some of the named maps and is not among them."""
    notices = []
    for flag in dict.fromkeys(map(flag_of, names)):
        if (
            flag in maps
            and flag not in names
            and (cells := int(is_marked(load(maps[flag].data)).sum()))
        ):
            doubted = ", ".join(name for name in names if flag_of(name) == flag)
            notices.append(
                f"In {cells:,} of the atlas's cells, {flag} doubts {doubted}. Add it to "
                "--variables, so that the file says where."
            )
    return notices
