"""Writing maps as the bands of a GeoTIFF, a few at a time."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np
import tifffile
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from oceanwind.storage.published.lazy_maps import band_names, bands_of, edges, load

_PIXEL_SCALE, _TIE_POINT, _GEO_KEYS, _GDAL_METADATA, _GDAL_NO_DATA = (
    33550, 33922, 34735, 42112, 42113,
)  # fmt: skip
# Version 1.1.0 with three keys: a geographic model, pixels that are areas, and EPSG:4326.
_WGS84_AREAS = (1, 1, 0, 3, 1024, 0, 1, 2, 1025, 0, 1, 1, 2048, 0, 1, 4326)
_TILE = 256


def write_geotiff(path: Path, maps: xr.Dataset) -> None:
    """Write each map as a named band, north up, with NaN for no data."""
    lat, lon = edges(maps, "lat"), edges(maps, "lon")
    rows, columns = len(lat) - 1, len(lon) - 1
    bands = sum(array.size for array in maps.values()) // (rows * columns)
    whole = [array.data.max() for array in maps.values() if array.dtype.kind == "i"]
    # All bands share one type, and single precision would round a larger count.
    dtype = np.dtype(np.float64 if max(load(whole), default=0) > 2**24 else np.float32)
    tags = [
        (_PIXEL_SCALE, "d", 3, (np.ptp(lon) / columns, np.ptp(lat) / rows, 0.0), True),
        (_TIE_POINT, "d", 6, (0.0, 0.0, 0.0, lon[0], lat[-1], 0.0), True),
        (_GEO_KEYS, "H", len(_WGS84_AREAS), _WGS84_AREAS, True),
        (_GDAL_METADATA, "s", 0, _metadata(maps), True),
        (_GDAL_NO_DATA, "s", 0, "nan", True),
    ]
    side = min(_TILE, -(-max(rows, columns) // 16) * 16)
    tifffile.imwrite(
        path, _tiles(maps, side, dtype), dtype=dtype, tile=(side, side), extratags=tags,
        shape=(bands, rows, columns) if bands > 1 else (rows, columns),
        planarconfig="separate" if bands > 1 else None, photometric="minisblack",
        compression="zlib", compressionargs={"level": 2}, maxworkers=1, metadata=None,
        software="oceanwind", bigtiff=bands * rows * columns * dtype.itemsize > 2**31,
    )  # fmt: skip


def _tiles(maps: xr.Dataset, side: int, dtype: DTypeLike) -> Iterator[NDArray[Any]]:
    for array in maps.values():
        for band in bands_of(array):
            for row in range(0, band.shape[0], side):
                for column in range(0, band.shape[1], side):
                    yield band[::-1][row : row + side, column : column + side].astype(dtype)


def _metadata(maps: xr.Dataset) -> bytes:
    items = [_item(f'name="{key}"', value) for key, value in maps.attrs.items()]
    bands = ((array, name) for array in maps.values() for name in band_names(array))
    for band, (array, name) in enumerate(bands):
        units = array.attrs.get("units", "")
        items.append(_item(f'name="DESCRIPTION" sample="{band}" role="description"', name))
        items.append(_item(f'name="UNITTYPE" sample="{band}" role="unittype"', units))
        items += [
            _item(f'name="{key}" sample="{band}"', array.attrs[key])
            for key in ("long_name", "flag_values", "flag_meanings")
            if key in array.attrs
        ]
    return f"<GDALMetadata>{''.join(items)}</GDALMetadata>".encode()


def _item(attributes: str, value: object) -> str:
    # GDAL escapes each value twice, and so it unescapes twice.
    return f"<Item {attributes}>{escape(escape(str(value)))}</Item>" if str(value) else ""
