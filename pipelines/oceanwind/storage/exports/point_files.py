"""Atlas values at points, beside the user's own columns, as CSV, GeoJSON, NetCDF or Zarr.

`values` has a `point` dimension, which is each variable's last. Integers are negative where a
point has no cell.
"""

import csv
import json
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from zarr.storage import MemoryStore

from oceanwind.errors import OceanwindError
from oceanwind.readers.auxiliary.points import Points
from oceanwind.storage.exports.spreadsheet import cell_text
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.published.lazy_maps import band_names
from oceanwind.storage.published.zarr_parts import CONSOLIDATED

NO_CELL = -127
"""Stands for a missing integer. It fits every type, and is no count and no flag."""

_ROWS_AT_ONCE = 500


def write_csv(path: Path, points: Points, values: xr.Dataset) -> None:
    """Write a row for each point: the user's columns, then a column for each layer."""
    own, added = _columns(points, values)
    header = [cell_text(name) for name in (*own, *_names(added))]
    cells = [[cell_text(_text(cell)) for cell in column] for column in own.values()]
    plain = all("".join(column).isascii() for column in (header, *cells))
    # Excel needs the byte-order mark to see UTF-8, and other programs do best without it.
    encoding = "ascii" if plain else "utf-8-sig"
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        for i, numbers in enumerate(_rows(added, "")):
            writer.writerow([*(column[i] for column in cells), *numbers])


def write_geojson(path: Path, points: Points, values: xr.Dataset) -> None:
    """Write a feature for each point, with the CSV's columns as its properties."""
    own, added = _columns(points, values)
    keys = [f"{json.dumps(name)}:" for name in (*own, *_names(added))]
    about = {key: values.attrs.get(key, "") for key in ("title", "acknowledgement")}
    with path.open("w", encoding="ascii") as file:
        file.write(f'{{"type":"FeatureCollection",{json.dumps(about)[1:-1]},"features":[')
        for i, numbers in enumerate(_rows(added, "null")):
            cells = [*(json.dumps(column[i]) for column in own.values()), *numbers]
            lon = points.lon[i] - 360 * np.round(points.lon[i] / 360)
            file.write(
                f'{"," * bool(i)}\n{{"type":"Feature","geometry":{{"type":"Point","coordinates":'
                f'[{round(lon, 10)},{points.lat[i]}]}},"properties":'
                f"{{{','.join(map(str.__add__, keys, cells))}}}}}"
            )
        file.write("\n]}\n")


def with_user_columns(points: Points, values: xr.Dataset) -> xr.Dataset:
    """Add each of the user's columns as text, with the names and the order that CF asks for."""
    values = values.transpose("point", ...)
    taken = {"crs", *map(str, values.variables), *map(str, values.dims)}
    taken |= {f"{dim}_name" for dim in values.dims if dim != "point"}
    for i, (heading, cells) in enumerate(points.columns):
        if i not in points.position_columns:
            word = re.sub(r"[^A-Za-z0-9]+", "_", heading).strip("_")[:200]
            name = _free(word if word[:1].isalpha() else f"input_{word}", taken)
            taken.add(name)
            texts = np.array([_storable(_text(cell)) for cell in cells], dtype=object)
            values[name] = ("point", texts, {"long_name": _storable(heading) or name})
    return values


def write_zarr(store: Location, values: xr.Dataset) -> None:
    """Write consolidated Zarr format 2, in place of nothing or of earlier points."""
    _remove_earlier(store)
    buffers: dict[str, Any] = {}
    for array in values.coords.values():
        array.encoding["_FillValue"] = None
    values.to_zarr(MemoryStore(buffers), zarr_format=2, consolidated=True)
    objects = {key: buffer.to_bytes() for key, buffer in buffers.items()}
    consolidated = objects.pop(CONSOLIDATED)
    (store / ".zattrs").write(objects.pop(".zattrs"))
    store.write_all(objects)
    (store / CONSOLIDATED).write(consolidated)


def _remove_earlier(store: Location) -> None:
    if not store.names():
        return
    try:
        ours = {"max_distance_km", "oceanwind_version"} <= set(
            json.loads((store / ".zattrs").read())
        )
    except (MissingError, ValueError):
        ours = False
    if not ours:
        raise OceanwindError(
            f"{store} holds something that `coast` did not write. Remove it, or give another --out."
        )
    with store.failures("replace"):
        store.fs.rm(store.url, recursive=True)


def _columns(points: Points, values: xr.Dataset) -> tuple[dict[str, list[Any]], list[xr.DataArray]]:
    """Return the user's columns under distinct names, and the arrays that follow them."""
    given = {points.columns[i][0] for i in points.position_columns}
    added = [values[name] for name in ("lat", "lon") if name not in given] + list(values.values())
    taken, own = set(_names(added)), {}
    for heading, cells in points.columns:
        name = _free(heading, taken)
        taken.add(name)
        own[name] = cells
    return own, added


def _free(name: str, taken: Collection[str]) -> str:
    while not name or name in taken:
        name = f"input_{name}"
    return name


def _names(arrays: list[xr.DataArray]) -> list[str]:
    return [name for array in arrays for name in band_names(array)]


def _rows(arrays: list[xr.DataArray], missing: str) -> Iterator[tuple[str, ...]]:
    """Yield each point's numbers, in the fewest digits that read back exactly."""
    stacks = [array.values.reshape(-1, array.sizes["point"]) for array in arrays]
    for first in range(0, stacks[0].shape[1], _ROWS_AT_ONCE):
        columns = []
        for stack in stacks:
            part = stack[:, first : first + _ROWS_AT_ONCE]
            # Neighbouring points share cells, and printing is the slow step.
            distinct, index = np.unique(part, return_inverse=True)
            texts = distinct.astype(str).astype(object)
            texts[distinct == NO_CELL if part.dtype.kind == "i" else ~np.isfinite(distinct)] = (
                missing
            )
            columns += texts[index].tolist()
        yield from zip(*columns, strict=True)


def _text(cell: Any) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return json.dumps(cell, ensure_ascii=False)


def _storable(text: str) -> str:
    return text.replace("\0", "").encode(errors="replace").decode()
