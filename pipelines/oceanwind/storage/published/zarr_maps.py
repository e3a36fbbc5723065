"""Writing maps as consolidated Zarr format 2, which netCDF-C, GDAL and R can all read.

Workers write whole chunks, and the metadata goes last: a store without `.zmetadata` is unfinished.
"""

import json
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from numcodecs import Zlib
from numpy.typing import NDArray

from oceanwind.science.geometry.grid import Grid
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.georeference import (
    gdal_side_file,
    grid_mapping,
    with_georeference,
)
from oceanwind.storage.published.zarr_parts import CONSOLIDATED, GDAL_SIDE_FILE, GRID_MAPPING

CHUNK_CELLS = 128
"""Stored chunks have this many cells on a side, and all of every other dimension."""

_REMEDY = (
    "If a newer result has replaced it, open the output again. Otherwise check the path, and let "
    "`oceanwind verify` name what is lost."
)
_OUR_START = b'{"zarr_consolidated_format": 1, "metadata": {".zgroup"'
_CODEC = Zlib(level=1)
_BESIDE_THE_MAPS = ("lat_bounds", "lon_bounds", GRID_MAPPING)


def grid_coordinates(grid: Grid) -> xr.Dataset:
    """Return `lat` and `lon` with their CF attributes and cell bounds."""
    coords: dict[str, Any] = {}
    for name, word, axis, units, centres, edges in (
        ("lat", "latitude", "Y", "degrees_north", grid.lat, grid.lat_edges),
        ("lon", "longitude", "X", "degrees_east", grid.lon, grid.lon_edges),
    ):
        attrs = {"standard_name": word, "long_name": f"{word} of the cell's centre"}
        coords[name] = (
            name,
            centres,
            attrs | {"units": units, "axis": axis, "bounds": f"{name}_bounds"},
        )
        coords[f"{name}_bounds"] = ((name, "bounds"), np.column_stack([edges[:-1], edges[1:]]))
    return xr.Dataset(coords=coords)


def narrowed(array: xr.Variable) -> tuple[tuple[str, ...], NDArray[Any]]:
    """Return a map's dimensions, `lat` and `lon` last, and its float32, int32 or int8 values."""
    kind, size = array.dtype.kind, array.dtype.itemsize
    dtype = np.float32 if kind == "f" else np.int8 if size == 1 else np.int32
    dims = (*(str(dim) for dim in array.dims if dim not in ("lat", "lon")), "lat", "lon")
    return dims, array.values.astype(dtype).transpose(array.get_axis_num(dims))


def as_stored(dataset: xr.Dataset) -> xr.Dataset:
    """Return the dataset with every map `narrowed`."""
    maps = {name: dataset.variables[name] for name in dataset}
    return dataset.assign({name: (*narrowed(each), each.attrs) for name, each in maps.items()})


def chunk_blocks(grid: Grid) -> Iterator[Grid]:
    """Yield the part of the grid that each stored chunk covers."""
    for row in range(0, grid.rows, CHUNK_CELLS):
        for column in range(0, grid.columns, CHUNK_CELLS):
            rows, columns = (
                min(CHUNK_CELLS, grid.rows - row),
                min(CHUNK_CELLS, grid.columns - column),
            )
            yield Grid(grid.divisions, grid.row + row, grid.column + column, rows, columns)


def write_chunks(store: Location, grid: Grid, block: Grid, maps: xr.Dataset) -> None:
    """Write the chunk of each variable that `block`, one of `chunk_blocks(grid)`, stands for."""
    rows, columns = grid.slices(block)
    index = [rows.start // CHUNK_CELLS, columns.start // CHUNK_CELLS]
    missing = [(0, min(CHUNK_CELLS, n) - m) for n, m in zip(grid.shape, block.shape, strict=True)]
    objects = {}
    for name, array in maps.items():
        if array.size:
            padded = np.pad(array.values, [(0, 0)] * (array.ndim - 2) + missing)
            key = ".".join(map(str, [0] * (array.ndim - 2) + index))
            objects[f"{name}/{key}"] = bytes(_CODEC.encode(np.ascontiguousarray(padded)))
    store.write_all(objects)


def write_metadata(store: Location, grid: Grid, sample: xr.Dataset) -> None:
    """Finish a store whose variables are like `sample`'s, on all of `grid`."""
    # This makes xarray take them for coordinates, so that every data variable is a map.
    attrs = sample.attrs | {"coordinates": " ".join(_BESIDE_THE_MAPS)}
    # Through `to_zarr` this takes seconds, since an atlas has over a hundred variables.
    documents: dict[str, Any] = {".zgroup": {"zarr_format": 2}, ".zattrs": attrs}
    objects = {GDAL_SIDE_FILE: gdal_side_file(sample)}

    def describe(
        name: Hashable, variable: xr.Variable, shape: list[int], chunks: list[int], fill: str | None
    ) -> None:
        documents[f"{name}/.zarray"] = {
            "zarr_format": 2, "shape": shape, "chunks": [max(size, 1) for size in chunks],
            "dtype": variable.dtype.str, "order": "C", "compressor": _CODEC.get_config(),
            "filters": None, "fill_value": fill, "dimension_separator": ".",
        }  # fmt: skip
        documents[f"{name}/.zattrs"] = {**variable.attrs, "_ARRAY_DIMENSIONS": variable.dims}

    labels = sample.drop_dims(["lat", "lon"]).coords.variables
    coordinates = {**grid_coordinates(grid).variables, **labels, GRID_MAPPING: grid_mapping(grid)}
    for name, given in coordinates.items():
        values = given.values
        if values.dtype.kind != "f":
            values = (
                values.astype(np.int32)
                if values.dtype.kind in "iu"
                else np.array(values.tolist(), str)
            )
        variable = xr.Variable(given.dims, values, given.attrs)
        describe(name, variable, list(values.shape), list(values.shape), None)
        if values.size:
            key = ".".join("0" * max(values.ndim, 1))
            objects[f"{name}/{key}"] = bytes(_CODEC.encode(values.tobytes()))
    for name in sample:
        variable = sample.variables[name].copy(deep=False)
        variable.attrs = with_georeference(variable)
        others = list(variable.shape[:-2])
        chunks = [*others, *(min(size, CHUNK_CELLS) for size in grid.shape)]
        fill = "NaN" if variable.dtype.kind == "f" else None
        describe(name, variable, [*others, *grid.shape], chunks, fill)
    store.write_all(objects | {key: _json(document) for key, document in documents.items()})
    (store / CONSOLIDATED).write(_json({"zarr_consolidated_format": 1, "metadata": documents}))


def _json(document: Any) -> bytes:
    return json.dumps(document, default=lambda value: value.tolist()).encode()


def open_zarr(store: Location) -> xr.Dataset:
    """Open a finished store lazily.

    We write every chunk, so a missing one is an error. Xarray leaves out some when it saves a copy.
    """
    from oceanwind.storage.locations.zarr_store import LocationStore  # Writing needs no zarr.

    try:
        ours = (store / CONSOLIDATED).read(0, len(_OUR_START)) == _OUR_START
    except MissingError:
        raise MissingError(f"{store} is missing or unfinished. {_REMEDY}") from None
    with store.failures("open"):
        dataset = xr.open_zarr(
            LocationStore(store, _REMEDY if ours else None),
            consolidated=True,
            zarr_format=2,
            decode_timedelta=False,
        )
    if GRID_MAPPING in dataset.coords:
        # Xarray would otherwise fetch it each time that it combines two maps.
        dataset.variables[GRID_MAPPING].data = np.zeros((), np.int32)
    return dataset.set_coords([name for name in _BESIDE_THE_MAPS if name in dataset])
