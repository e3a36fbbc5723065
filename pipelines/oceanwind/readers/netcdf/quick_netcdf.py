"""A NetCDF-4 file in memory whose headers are decoded here, each layout once.

HDF5 takes as long over a tile's headers as inflating its data takes. The tiles of an archive repeat
their types and attributes byte for byte, so those are remembered. HDF5 answers for all that is
unusual, and names any damage.
"""

import io
import struct
from collections.abc import Callable, Mapping
from functools import cache, cached_property, lru_cache, partial
from math import prod
from struct import unpack_from
from typing import Any, TypeVar

import h5py
import numpy as np

from oceanwind.readers.netcdf.containers import Attributes, Netcdf, Netcdf4, without_prefix
from oceanwind.readers.netcdf.hdf5 import Storage, StoredChunk
from oceanwind.readers.netcdf.hdf5_blocks import NOWHERE, Blocks, UnusualError, expect, integer

T = TypeVar("T")

_SPACE, _LINK_INFO, _TYPE, _LINK, _EXTERNAL, _LAYOUT = 1, 2, 3, 6, 7, 8
_FILTERS, _ATTRIBUTE, _ATTRIBUTE_INFO = 0x0B, 0x0C, 0x15
_TEXT, _VARYING = 3, 9
_LEFT_TO_HDF5 = (UnusualError, struct.error, LookupError, ValueError, ArithmeticError)


class QuickNetcdf4(Netcdf4):
    """It gives just what `Netcdf4` does."""

    def __init__(self, content: bytes) -> None:
        self._content, self._blocks = content, Blocks(content)
        self._headers: dict[str | None, dict[int, list[bytes]]] = {}
        self._messages: dict[str | None, dict[str, bytes]] = {}
        self._begin()
        self._links: dict[str, int] = _either(self._read_links, dict)
        self._names = set(self._links or self._by_hdf5.names)

    @cached_property
    def _by_hdf5(self) -> Netcdf4:
        return Netcdf4(io.BytesIO(self._blocks.content))

    def group(self, name: str) -> Netcdf | None:
        return self._by_hdf5.group(name) if name in self._names else None

    def variable(self, name: str) -> h5py.Dataset:
        return self._by_hdf5.variable(name)

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        if name not in self._attributes:
            self._attributes[name] = _either(
                partial(self._read_attributes, name), lambda: self._by_hdf5.attrs(name)
            )
        return self._attributes[name]

    def shape(self, name: str) -> tuple[int, ...]:
        return _either(
            lambda: _shape(self._header(name)[_SPACE][0]), lambda: self._by_hdf5.shape(name)
        )

    def dims(self, name: str) -> tuple[str, ...]:
        return _either(partial(self._read_dims, name), lambda: self._by_hdf5.dims(name))

    def _find_storage(self, name: str) -> Storage | None:
        return _either(partial(self._read_storage, name), lambda: self._by_hdf5.storage(name))

    def _read_links(self) -> dict[str, int]:
        root = self._headers[None] = self._blocks.messages(self._blocks.root())
        [info] = root[_LINK_INFO]
        more = self._blocks.heap_messages(*unpack_from("<2Q", info, 10 if info[1] & 1 else 2))
        return dict(map(_link, [*root[_LINK], *more]))

    def _header(self, name: str | None) -> dict[int, list[bytes]]:
        expect(self._links)
        if name not in self._headers:
            header = self._blocks.messages(self._links[str(name)])
            expect(header[_LAYOUT][0][0] == 3 and not header[_EXTERNAL])
            self._headers[name] = header
        return self._headers[name]

    def _attribute_messages(self, name: str | None) -> dict[str, bytes]:
        if name not in self._messages:
            header = self._header(name)
            messages = list(header[_ATTRIBUTE])
            for info in header[_ATTRIBUTE_INFO]:
                addresses = unpack_from("<2Q", info, 4 if info[1] & 1 else 2)
                messages += self._blocks.heap_messages(*addresses)
            self._messages[name] = {_attribute_parts(each)[0]: each for each in messages}
        return self._messages[name]

    def _read_attributes(self, name: str | None) -> Mapping[str, Any]:
        # Referring to `self` would make a cycle, and keep the file's bytes until a collection.
        messages, content = self._attribute_messages(name), self._blocks.content

        def read(key: str) -> Any:
            return _either(
                lambda: _attribute_value(messages[key]),
                lambda: Netcdf4(io.BytesIO(content)).attrs(name)[without_prefix(key)],
            )

        return Attributes(messages, read)

    def _read_dims(self, name: str) -> tuple[str, ...]:
        rank = len(self.shape(name))
        if rank == 1 and self.attrs(name).get("CLASS") == "DIMENSION_SCALE":
            return (name,)
        _, kind, space, values = _attribute_parts(self._attribute_messages(name)["DIMENSION_LIST"])
        expect(kind[0] & 15 == _VARYING and _shape(space) == (rank,))
        names = {address: each for each, address in self._links.items()}
        scales = (unpack_from("<4xQI", values, 16 * axis) for axis in range(rank))
        return tuple(names[integer(self._blocks.heap_object(*scale), 0)] for scale in scales)

    def _read_storage(self, name: str) -> Storage:
        header = self._header(name)
        shape, dtype = _shape(header[_SPACE][0]), _number_type(header[_TYPE][0])
        [layout], rank = header[_LAYOUT], len(shape)
        if layout[1] == 1:
            address, size = unpack_from("<2Q", layout, 2)
            expect(address != NOWHERE)
            return Storage(shape, dtype, shape, (), [StoredChunk((0,) * rank, address, size)])
        expect(layout[1] == 2 and layout[2] == rank + 1)
        tree, *sides = unpack_from(f"<Q{rank}I", layout, 3)
        chunks: list[StoredChunk] = []
        for size, mask, *corner, address in self._blocks.chunks(tree, rank):
            expect(not mask and len(chunks) * 24 < len(self._blocks.content))
            chunks.append(StoredChunk(tuple(corner), address, size))
        filters = _filter_codes(header[_FILTERS][0]) if header[_FILTERS] else ()
        return Storage(shape, dtype, tuple(sides), filters, chunks)


def _either(ours: Callable[[], T], theirs: Callable[[], T]) -> T:
    try:
        return ours()
    except _LEFT_TO_HDF5:
        pass
    return theirs()


def _link(message: bytes) -> tuple[str, int]:
    version, flags = message[:2]
    expect(version == 1 and not flags & 8)  # Only a hard link leaves out its type.
    start, width = 2 + 8 * bool(flags & 4) + bool(flags & 0x10), 1 << (flags & 3)
    end = start + width + integer(message, start, width)
    return message[start + width : end].decode(), integer(message, end)


def _shape(space: bytes) -> tuple[int, ...]:
    version, rank, _, kind = space[:4]
    expect(version == 1 or (version == 2 and kind < 2))
    return unpack_from(f"<{rank}Q", space, 8 if version == 1 else 4)


@cache
def _number_types() -> dict[bytes, np.dtype[Any]]:
    """Return the plain ones by HDF5's own description, less its prefix and its version."""
    codes = ("i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8")
    types = [np.dtype(order + code) for order in "<>" for code in codes]
    return {_unversioned(h5py.h5t.py_create(each).encode()[2:]): each for each in types}


def _unversioned(kind: bytes) -> bytes:
    return bytes([kind[0] & 15]) + kind[1 : 20 if kind[0] & 15 else 12]


def _number_type(kind: bytes) -> np.dtype[Any]:
    return _number_types()[_unversioned(kind)]


@lru_cache(maxsize=64)
def _filter_codes(message: bytes) -> tuple[int, ...]:
    version, codes = message[0], []
    position = 8 if version == 1 else 2
    for _ in range(message[1]):
        if version == 1:
            code, name, _, values = unpack_from("<4H", message, position)
            position += 8 + name + 4 * (values + values % 2)
        else:
            code, _, values = unpack_from("<3H", message, position)
            position += 6 + 4 * values
        expect(version < 3 and code < 256)
        codes.append(code)
    return tuple(codes)


@lru_cache(maxsize=1024)
def _attribute_parts(message: bytes) -> tuple[str, bytes, bytes, bytes]:
    """Return its name, and the bytes of its type, its space and its values."""
    version, shared, *sizes = unpack_from("<BB3H", message)
    expect(version in (1, 2, 3) and not shared)
    position, parts = 9 if version == 3 else 8, []
    for size in sizes:
        parts.append(message[position : position + size])
        position += -(-size // 8) * 8 if version == 1 else size
    return parts[0][:-1].decode(), parts[1], parts[2], message[position:]


@lru_cache(maxsize=1024)
def _attribute_value(message: bytes) -> Any:
    _, kind, space, values = _attribute_parts(message)
    if space[0] == 2 and space[3] == 2:  # It has no value, as an empty text has none.
        return ""
    count = prod(_shape(space))
    if kind[0] & 15 != _TEXT:
        return np.frombuffer(values, _number_type(kind), count)
    expect(count == 1 and kind[1] & 15 == h5py.h5t.STR_NULLTERM)
    return values[: integer(kind, 4, 4)].partition(b"\0")[0]
