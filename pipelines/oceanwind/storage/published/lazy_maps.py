"""Reading a lazy atlas a part at a time. A layer is one map: a variable at one month, say."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import dask
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.errors import OceanwindError, did_you_mean
from oceanwind.science.units import Floats, Integers
from oceanwind.storage.locations.failures import StorageError
from oceanwind.storage.locations.secrets import without_secrets

_BYTES_AT_ONCE = 64 * 1024**2


def map_names(atlas: xr.Dataset) -> list[str]:
    """Return the names of the variables that are maps, in alphabetical order."""
    return sorted(
        str(name)
        for name, array in atlas.items()
        if array.dims[-2:] == ("lat", "lon") and array.size
    )


def chosen_maps(atlas: xr.Dataset, variables: str | Sequence[str] | None) -> list[str]:
    """Return the names that the user gave, singly or with commas, or else those of all maps."""
    known = map_names(atlas)
    words = ",".join([variables] if isinstance(variables, str) else variables or ()).split(",")
    names = list(dict.fromkeys(word.strip() for word in words if word.strip()))
    for name in names:
        if name not in known:
            raise OceanwindError(f"The atlas has no variable {name}. {did_you_mean(name, known)}")
    return names or known


def edges(atlas: xr.Dataset, axis: str) -> Floats:
    """Return the cells' edges along `lat` or `lon`."""
    bounds = load(atlas[f"{axis}_bounds"].data)
    return np.append(bounds[:, 0], bounds[-1, 1])


def label_text(label: Any) -> str:
    """Return a coordinate's value as it stands in names.

    >>> label_text(np.float64(100)), label_text(99.5), label_text("iea-15mw")
    ('100', '99.5', 'iea-15mw')
    """
    return f"{label:.10g}" if isinstance(label, float | np.floating) else str(label)


def band_names(array: xr.DataArray) -> list[str]:
    """Return a name such as `mean_speed_height_100` for each layer, in the order of storage."""
    parts = [
        [f"_{dim}_{label_text(label)}" for label in array[dim].values]
        for dim in array.dims
        if dim not in ("lat", "lon", "point")
    ]
    return [f"{array.name}{''.join(labels)}" for labels in product(*parts)]


def bands_of(array: xr.DataArray) -> Iterator[NDArray[Any]]:
    """Yield each layer, in the order of `layer_names`."""
    stack = array.data.reshape(-1, *array.shape[-2:])
    step = max(_BYTES_AT_ONCE // stack[0].nbytes, 1)
    for first in range(0, len(stack), step):
        yield from load(stack[first : first + step])


def values_at(array: xr.DataArray, cells: Integers) -> NDArray[Any]:
    """Return the values in cells, numbered along rows. Only their chunks are read."""
    rows, columns = np.divmod(cells, array.shape[-1])
    data = array.chunk(dict.fromkeys(array.dims[:-2], -1)).data
    tops, lefts = (np.cumsum([0, *sizes]) for sizes in data.chunks[-2:])
    blocks = data.to_delayed().reshape(data.numblocks[-2:])
    down, across = tops.searchsorted(rows, "right") - 1, lefts.searchsorted(columns, "right") - 1
    groups, tasks = [], []
    for i, j in zip(*np.divmod(np.unique(down * len(lefts) + across), len(lefts)), strict=True):
        group = np.flatnonzero((down == i) & (across == j))
        groups.append(group)
        tasks.append(blocks[i, j][..., rows[group] - tops[i], columns[group] - lefts[j]])
    values = np.empty((*array.shape[:-2], len(cells)), array.dtype)
    for group, part in zip(groups, load(tasks), strict=True):
        values[..., group] = part
    return values


def load(lazy: Any) -> Any:
    """Compute in this process, even if a Dask client is open: the work is all reading."""
    try:
        return dask.compute(lazy, scheduler="threads", num_workers=4)[0]
    except Exception as error:
        cause = without_secrets(str(error)).rstrip(".") or type(error).__name__
        raise StorageError(
            f"Cannot read part of the atlas: {cause}. Check the connection, or restore its files."
        ) from error
