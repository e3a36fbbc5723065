"""Finding what is missing or damaged in published data."""

import json
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod
from typing import Any

import numcodecs
import numpy as np

from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location, concurrently
from oceanwind.storage.locations.versions import digest
from oceanwind.storage.observations.manifest import Layer
from oceanwind.storage.published.output import Output
from oceanwind.storage.published.zarr_parts import (
    GDAL_SIDE_FILE,
    GRID_MAPPING,
    zarr_metadata,
)

MISSING, DAMAGED = "missing", "damaged"


@dataclass(frozen=True)
class Expected:
    """An object, and what it must be: a Zarr chunk, a JSON document, or content with this hash."""

    location: Location
    array: dict[str, Any] | None = None
    document: Any = None
    hash: str | None = None

    def fault(self) -> str | None:
        try:
            return None if self._is_sound(self.location.read()) else DAMAGED
        except MissingError:
            return MISSING
        except (ValueError, RuntimeError, EOFError, zlib.error):
            return DAMAGED

    def _is_sound(self, content: bytes) -> bool:
        if self.array is not None:
            # Zlib carries a checksum.
            raw = numcodecs.get_codec(self.array["compressor"]).decode(content)
            return len(raw) == prod(self.array["chunks"]) * np.dtype(self.array["dtype"]).itemsize
        if self.document is not None:
            return _facts(json.loads(content)) == _facts(self.document)
        return self.hash is None or digest(content) == self.hash


def _facts(document: Any) -> str:
    return json.dumps(
        {key: value for key, value in dict(document).items() if key != "consolidated_metadata"},
        sort_keys=True,
    )


def zarr_objects(store: Location, metadata: dict[str, Any]) -> Iterator[Expected]:
    """Yield all that a finished store holds. No chunk is ever left out for being empty."""
    # Version 0.1.0 wrote neither this attribute nor the file. Any content will do, since GDAL
    # itself adds statistics to it.
    if GRID_MAPPING in metadata.get(".zattrs", {}).get("coordinates", ""):
        yield Expected(store / GDAL_SIDE_FILE)
    for key, document in metadata.items():
        yield Expected(store / key, document=document)
        if key.endswith("/.zarray"):
            counts = [
                -(-n // c) for n, c in zip(document["shape"], document["chunks"], strict=True)
            ]
            for index in product(*map(range, counts)):
                name = ".".join(map(str, index)) or "0"
                yield Expected(store / key.replace(".zarray", name), array=document)


def faults_in(objects: Sequence[Expected]) -> dict[str, str]:
    """Read the objects, and return the fault of each unsound one by its URL."""
    faults = concurrently(Expected.fault, objects)
    return {str(each.location): fault for each, fault in zip(objects, faults, strict=True) if fault}


def sound_attributes(store: Location) -> dict[str, Any] | None:
    """Return a Zarr store's attributes if it is finished and none of it has been lost since."""
    metadata = zarr_metadata(store)
    if metadata is None or faults_in(list(zarr_objects(store, metadata))):
        return None
    return metadata[".zattrs"]


class SegmentCheck:
    """Tells from a listing, and from what `verify` has marked, whether a layer is whole."""

    def __init__(self, output: Output) -> None:
        self.marked = set(output.damaged.names())
        self._sizes = output.segments.sizes()

    def passes(self, layer: Layer) -> bool:
        return all(
            self._sizes.get(segment.name) == segment.size and segment.name not in self.marked
            for segment in layer.segments
        )
