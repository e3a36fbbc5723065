"""Quick ways to an HDF5 object's attributes and chunks.

A tile holds about a megabyte, and by h5py's usual ways these take three times as long.
"""

from itertools import product
from math import prod
from typing import Any, NamedTuple

import deflate
import h5py
import numpy as np
from h5py import h5a, h5r, h5t, h5z
from numpy.typing import NDArray

from oceanwind.science.compiled import kernel

_PLAIN_FILTERS = ((h5z.FILTER_DEFLATE,), (h5z.FILTER_SHUFFLE, h5z.FILTER_DEFLATE))


def member_names(file: h5py.File) -> set[str]:
    names: list[bytes] = []
    file.id.links.iterate(names.append)
    return {name.decode("utf-8", "surrogateescape") for name in names}


def dimension_names(variable: h5py.Dataset) -> tuple[str, ...]:
    """Return the name of each axis's scale. Axes without one are named by their length."""
    scales = variable.attrs.get("DIMENSION_LIST", [()] * variable.ndim)
    return tuple(
        h5r.get_name(own[0], variable.id).decode().rpartition("/")[2]
        if len(own)
        else f"axis_of_{length}"
        for own, length in zip(scales, variable.shape, strict=True)
    )


def attribute_names(owner: h5py.HLObject) -> list[str]:
    names: list[bytes] = []
    h5a.iterate(owner.id, names.append)
    return [name.decode("utf-8", "surrogateescape") for name in names]


def attribute(owner: h5py.HLObject, name: str) -> Any:
    """Return what `owner.attrs[name]` does, though a number may have a wider type."""
    stored = h5a.open(owner.id, name.encode("utf-8", "surrogateescape"))
    kind, shape = stored.get_type(), stored.shape
    if isinstance(kind, h5t.TypeFloatID):
        value, kind = np.empty(shape or (), np.float64), h5t.NATIVE_DOUBLE
    elif isinstance(kind, h5t.TypeIntegerID) and kind.get_size() < 8:
        value, kind = np.empty(shape or (), np.int64), h5t.NATIVE_INT64
    elif shape == () and isinstance(kind, h5t.TypeStringID) and not kind.is_variable_str():
        if kind.get_strpad() == h5t.STR_NULLTERM:
            stored.read(text := np.empty((), f"S{kind.get_size()}"), kind)
            return text.item().partition(b"\0")[0]
        return owner.attrs[name]
    else:
        return owner.attrs[name]
    if shape is None:
        return h5py.Empty(value.dtype)
    stored.read(value, kind)
    return value


class StoredChunk(NamedTuple):
    corner: tuple[int, ...]
    offset: int
    size: int
    """These two are bytes of the file."""


class Storage(NamedTuple):
    """Where a variable of plain numbers lies in its file. If it is not chunked, it is one chunk."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunk_shape: tuple[int, ...]
    filters: tuple[int, ...]
    """HDF5's codes, in the order in which they were applied."""
    chunks: list[StoredChunk]


def storage_of(variable: h5py.Dataset) -> Storage | None:
    """Return None for one that only HDF5 can decode, or that lies within its header."""
    shape, dtype, layout = variable.shape, variable.dtype, variable.id.get_create_plist()
    if dtype.kind not in "iuf" or variable.id.get_type() != h5t.py_create(dtype):
        return None
    if layout.get_layout() != h5py.h5d.CHUNKED:
        if (offset := variable.id.get_offset()) is None:
            return None
        whole = StoredChunk((0,) * len(shape), offset, variable.id.get_storage_size())
        return Storage(shape, dtype, shape, (), [whole])
    found: list[Any] = []
    variable.id.chunk_iter(found.append)
    if any(each.filter_mask for each in found):
        return None
    filters = tuple(layout.get_filter(i)[0] for i in range(layout.get_nfilters()))
    chunks = [StoredChunk(each.chunk_offset, each.byte_offset, each.size) for each in found]
    return Storage(shape, dtype, layout.get_chunk(), filters, chunks)


def inflated_array(storage: Storage, content: bytes) -> NDArray[Any] | None:
    """Decode a variable from its file's bytes. Anything unusual gives None, and is left to HDF5."""
    shape, dtype, sides, filters, chunks = storage
    if filters not in _PLAIN_FILTERS or not 0 < prod(sides) <= max(prod(shape), 2**22):
        return None
    corners = [range(0, length, side) for length, side in zip(shape, sides, strict=True)]
    if len(chunks) != prod(map(len, corners)) or {c.corner for c in chunks} != {*product(*corners)}:
        return None
    array = np.empty(shape, dtype)
    for chunk in chunks:
        packed = memoryview(content)[chunk.offset :][: chunk.size]
        try:
            values = inflated(packed, dtype, sides, shuffled=len(filters) == 2)
        except ValueError:
            return None
        if sides == shape:
            return values
        paste(array, chunk.corner, values)
    return array


def inflated(
    packed: memoryview, dtype: np.dtype[Any], shape: tuple[int, ...], *, shuffled: bool
) -> NDArray[Any]:
    """Return a chunk that zlib compressed, or raise ValueError. Libdeflate is twice as fast."""
    try:
        raw = np.frombuffer(deflate.zlib_decompress(packed, prod(shape) * dtype.itemsize), np.uint8)
    except deflate.DeflateError as error:
        raise ValueError(str(error)) from None
    if shuffled and dtype.itemsize > 1:
        planes, raw = raw.reshape(dtype.itemsize, -1), np.empty(raw.size, np.uint8)
        if dtype.itemsize in (2, 4):
            _interleave(planes, raw)
        else:
            raw.reshape(-1, dtype.itemsize)[:] = planes.T
    return raw.view(dtype).reshape(shape)


def paste(array: NDArray[Any], corner: tuple[int, ...], chunk: NDArray[Any]) -> None:
    """Copy a chunk into its place, without the part that overhangs the array."""
    where: Any = [slice(at, at + n) for at, n in zip(corner, chunk.shape, strict=True)]
    target = array[(*where, ...)]
    target[...] = chunk[tuple(slice(size) for size in target.shape)]


@kernel
def _interleave(planes: NDArray[np.uint8], raw: NDArray[np.uint8]) -> None:
    """Undo the shuffle filter. Only with a constant width does this become vector code."""
    if planes.shape[0] == 2:
        for i in range(planes.shape[1]):
            raw[2 * i], raw[2 * i + 1] = planes[0, i], planes[1, i]
    else:
        for i in range(planes.shape[1]):
            raw[4 * i], raw[4 * i + 1] = planes[0, i], planes[1, i]
            raw[4 * i + 2], raw[4 * i + 3] = planes[2, i], planes[3, i]
