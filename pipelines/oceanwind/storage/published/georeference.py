"""Telling other programs where on Earth a map lies.

rioxarray and recent GDAL read CF's grid mapping. Older GDAL reads only its own side file, or an
attribute `_CRS` that holds a dictionary, with which xarray could not save the atlas as NetCDF.
"""

from collections.abc import Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
import xarray as xr

from oceanwind.science.geometry.grid import Grid
from oceanwind.storage.published.zarr_parts import EPSG, GRID_MAPPING

WGS84 = {
    "long_name": "coordinate reference system",
    "grid_mapping_name": "latitude_longitude",
    "geographic_crs_name": "WGS 84",
    "horizontal_datum_name": "World Geodetic System 1984",
    "reference_ellipsoid_name": "WGS 84",
    "prime_meridian_name": "Greenwich",
    "longitude_of_prime_meridian": 0.0,
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
}
_WKT = (
    'GEOGCS["WGS 84",DATUM["WGS_1984",SPHEROID["WGS 84",6378137,298.257223563]],'
    'PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433],'
    f'AXIS["Latitude",NORTH],AXIS["Longitude",EAST],AUTHORITY["EPSG","{EPSG}"]]'
)


def grid_mapping(grid: Grid) -> xr.Variable:
    """Return the scalar coordinate that holds the CRS."""
    attrs = WGS84 | {"crs_wkt": _WKT}
    # One row or column does not show the size of a cell. Other grids are better off without a
    # transform, which rioxarray would go on believing after they have been flipped or thinned.
    if 1 in grid.shape:
        transform = (grid.lon_edges[0], grid.resolution, 0, grid.lat_edges[0], 0, grid.resolution)
        attrs["GeoTransform"] = " ".join(map(str, transform))
    return xr.Variable((), np.int32(0), attrs)


def with_georeference(variable: xr.Variable) -> dict[str, Any]:
    """Return a map's attributes as they are stored."""
    attrs = without_georeference(variable.attrs) | {"grid_mapping": GRID_MAPPING}
    if variable.dtype.kind == "i":
        # `rio.clip` puts this outside its shape, where a flag would otherwise read 0: no doubt.
        # A `_FillValue` would make xarray turn the integers into floats.
        attrs["nodata"] = np.iinfo(variable.dtype).min
    return attrs


def without_georeference(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """Return a map's attributes for a file that has a CRS and a fill value of its own."""
    return {key: value for key, value in attrs.items() if key not in ("grid_mapping", "nodata")}


def gdal_side_file(maps: xr.Dataset) -> bytes:
    """Return the CRS of each map, whose last two dimensions are latitude and longitude."""
    root = Element("PAMDataset")
    for name in maps:
        last = maps.variables[name].ndim
        array = SubElement(root, "Array", name=f"/{name}")
        SubElement(array, "SRS", dataAxisToSRSAxisMapping=f"{last - 1},{last}").text = _WKT
    return tostring(root)
