"""Pieces: one work chunk's maps and tallies, in an object that is quick to write and to read."""

import json
import struct
import zlib
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numcodecs import Blosc
from numpy.typing import NDArray

from oceanwind.storage.published.zarr_maps import narrowed

_CODEC = Blosc("lz4", clevel=5, shuffle=Blosc.SHUFFLE)
_PREFIX = struct.Struct("<II")


@dataclass(frozen=True)
class Piece:
    """Stored as a checksum, the length of a JSON header, the header, and each array compressed."""

    arrays: dict[str, tuple[tuple[str, ...], NDArray[Any]]]
    labels: dict[str, list[Any]]
    """The coordinate of each dimension other than `lat` and `lon`."""
    tally: dict[str, Any]

    @classmethod
    def of(cls, maps: xr.Dataset, tally: dict[str, Any]) -> Self:
        arrays = {str(name): narrowed(maps.variables[name]) for name in maps}
        others = [dim for dim in maps.dims if dim not in ("lat", "lon")]
        return cls(arrays, {str(dim): maps.get_index(dim).tolist() for dim in others}, tally)

    def to_bytes(self) -> bytes:
        layout, bodies = {}, []
        for name, (dims, values) in self.arrays.items():
            bodies.append(
                bytes(_CODEC.encode(np.ascontiguousarray(values))) if values.size else b""
            )
            layout[name] = (dims, values.shape, values.dtype.str, len(bodies[-1]))
        header = json.dumps({"arrays": layout, "labels": self.labels, "tally": self.tally}).encode()
        rest = b"".join([header, *bodies])
        return _PREFIX.pack(zlib.crc32(rest), len(header)) + rest

    @classmethod
    def from_bytes(cls, content: bytes, names: Collection[str] | None = None) -> Self | None:
        """Decode all arrays or those in `names`. Returns None for a damaged piece."""
        if len(content) <= _PREFIX.size:
            return None
        checksum, position = _PREFIX.unpack_from(content)
        rest = memoryview(content)[_PREFIX.size :]
        if zlib.crc32(rest) != checksum:
            return None
        header = json.loads(bytes(rest[:position]))
        arrays = {}
        for name, (dims, shape, dtype, length) in header["arrays"].items():
            if names is None or name in names:
                raw = _CODEC.decode(rest[position : position + length]) if length else b""
                arrays[name] = (tuple(dims), np.frombuffer(raw, dtype).reshape(shape))
            position += length
        return cls(arrays, header["labels"], header["tally"])
