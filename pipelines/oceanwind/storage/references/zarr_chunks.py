"""The stored chunks of a model's Zarr array: which have changed, and which are not there."""

import re
import warnings
import zlib
from collections import Counter
from collections.abc import Iterable
from functools import lru_cache, partial
from itertools import product
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from oceanwind.readers.models.sliceable import Box
from oceanwind.science.units import Mask
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import concurrently
from oceanwind.storage.locations.versions import CHUNK_KEY, FileVersion

if TYPE_CHECKING:
    import zarr

_DIGITS_IN_A_LISTING = 4
"""An hourly store has a million chunks of each variable, so it is listed in parts."""


class StoredChunks:
    """One array's objects. Where it is sharded, a chunk here is a whole shard."""

    def __init__(self, file: FileVersion, name: str) -> None:
        array = cast("zarr.Array[Any]", _group(file)[name])
        self._folder, self._key = file.location / name, array.metadata.encode_chunk_key
        self._extent, self._fill = array.shape, array.fill_value or 0
        self.shape: tuple[int, ...] = array.shards or array.chunks

    def states(self, axis: int | None, positions: Iterable[int]) -> dict[int, int]:
        """Return a checksum of the sizes and versions of all the chunks at each position."""
        prefixes = [""]
        if axis == 0 and self._folder.protocol in ("s3", "s3a", "gs", "gcs"):
            digits = len(str(self._extent[0] // self.shape[0])) - _DIGITS_IN_A_LISTING
            lead = self._key((0,) * len(self.shape)).partition("0")[0]
            prefixes = sorted({lead + str(n)[:digits] for n in positions}) if digits > 0 else [""]
        found = concurrently(partial(self._listed, axis), prefixes)
        return {position: state for part in found for position, state in part.items()}

    def _listed(self, axis: int | None, prefix: str) -> Counter[int]:
        folder, states = self._folder, Counter[int]()
        root = folder.fs._strip_protocol(folder.url).rstrip("/") + "/"
        find = partial(folder.fs.find, folder.url, detail=True)
        try:
            found = folder.attempt("list", partial(find, prefix=prefix) if prefix else find)
        except MissingError:
            return states
        for path, info in found.items():
            if CHUNK_KEY.fullmatch(key := path.removeprefix(root)):
                position = 0 if axis is None else int(re.findall(r"\d+", key)[axis])
                chunk = FileVersion.of(folder, info)
                states[position] += zlib.crc32(f"{key} {chunk.size} {chunk.version}".encode())
        return states

    def absent(self, box: Box, raw: NDArray[Any]) -> Mask | None:
        """Return which of a box's values Zarr made up for chunks that are not stored, if any."""
        filled = np.isnan(raw) if self._fill != self._fill else raw == self._fill
        if not box or not filled.any():
            return None
        suspects = {}
        spans = [range(s.start // n, -(-s.stop // n)) for s, n in zip(box, self.shape, strict=True)]
        for index in product(*spans):
            part = tuple(
                slice(max(i * n - s.start, 0), (i + 1) * n - s.start)
                for i, n, s in zip(index, self.shape, box, strict=True)
            )
            if filled[part].all():
                suspects[self._key(index)] = part
        stored = concurrently(lambda key: (self._folder / key).exists(), list(suspects))
        lost = np.zeros(raw.shape, dtype=bool)
        for part, is_stored in zip(suspects.values(), stored, strict=True):
            lost[part] = not is_stored
        return lost if lost.any() else None


@lru_cache(maxsize=4)
def _group(file: FileVersion) -> "zarr.Group":
    import zarr

    from oceanwind.storage.locations.zarr_store import LocationStore

    with warnings.catch_warnings(action="ignore"):
        return zarr.open_group(LocationStore(file.location), mode="r")
