"""Reading parts of our own Zarr stores, in far less time than importing xarray takes."""

import json
from collections.abc import Mapping
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np
from numcodecs import get_codec
from numpy.typing import NDArray

from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location, read_all

CONSOLIDATED = ".zmetadata"

EPSG = 4326

GRID_MAPPING = "spatial_ref"
"""rioxarray finds a coordinate of this name even after a calculation has dropped attributes."""

GDAL_SIDE_FILE = "pam.aux.xml"


def zarr_metadata(store: Location) -> dict[str, Any] | None:
    """Return a store's consolidated metadata, or None if it is unfinished or that is damaged."""
    try:
        return dict(json.loads((store / CONSOLIDATED).read())["metadata"])
    except (MissingError, ValueError, LookupError, TypeError):
        return None


def zarr_attributes(store: Location) -> dict[str, Any] | None:
    """Return a store's attributes from either of their two copies, or None if both are lost."""
    with suppress(MissingError, ValueError, LookupError, TypeError):
        return dict(json.loads((store / CONSOLIDATED).read())["metadata"][".zattrs"])
    with suppress(MissingError, ValueError, TypeError):
        return dict(json.loads((store / ".zattrs").read()))
    return None


def read_array(store: Location, name: str, metadata: Mapping[str, Any]) -> NDArray[Any]:
    """Return the whole of a coordinate or a map, as it is stored."""
    about = metadata[f"{name}/.zarray"]
    shape, chunks, codec = about["shape"], about["chunks"], get_codec(about["compressor"])
    counts = [-(-length // step) for length, step in zip(shape, chunks, strict=True)]
    indices = list(product(*map(range, counts)))
    keys = [".".join(map(str, index)) or "0" for index in indices]
    padded = np.empty(np.multiply(counts, chunks).astype(int), about["dtype"])
    contents = read_all([(store / name / key, None, None) for key in keys])
    for index, content in zip(indices, contents, strict=True):
        where = (slice(k * step, (k + 1) * step) for k, step in zip(index, chunks, strict=True))
        padded[*where] = np.frombuffer(codec.decode(content), padded.dtype).reshape(chunks)
    return padded[*map(slice, shape)]
