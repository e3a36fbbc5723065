"""Quick ways to an HDF5 object's attributes and chunks.

A tile holds about a megabyte, and by h5py's usual ways these take three times as long.
"""

from dataclasses import dataclass
from math import prod
from typing import Any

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


@dataclass(frozen=True)
class Chunking:
    """Where a variable's chunks lie in its file, and how they are compressed."""

    shape: tuple[int, ...]
    filters: tuple[int, ...]
    """HDF5's codes, in the order in which they were applied."""
    chunks: list[Any]
    """Each with `chunk_offset` in the array, `byte_offset`, `size` and `filter_mask`."""

    @classmethod
    def of(cls, variable: h5py.Dataset) -> "Chunking | None":
        """Return None for a variable that is stored in one plain piece."""
        layout = variable.id.get_create_plist()
        if layout.get_layout() != h5py.h5d.CHUNKED:
            return None
        chunks: list[Any] = []
        variable.id.chunk_iter(chunks.append)
        filters = tuple(layout.get_filter(i)[0] for i in range(layout.get_nfilters()))
        return cls(layout.get_chunk(), filters, chunks)


def inflated_array(
    variable: h5py.Dataset, chunking: Chunking, content: bytes
) -> NDArray[Any] | None:
    """Decode a variable from its file's bytes. Anything unusual gives None, and is left to HDF5."""
    shape, dtype = variable.shape, variable.dtype
    counts = [-(-length // step) for length, step in zip(shape, chunking.shape, strict=True)]
    if (
        chunking.filters not in _PLAIN_FILTERS
        or dtype.kind not in "iuf"
        or len(chunking.chunks) != prod(counts)
        or prod(chunking.shape) > max(prod(shape), 2**22)
        or any(chunk.filter_mask for chunk in chunking.chunks)
        or variable.id.get_type() != h5t.py_create(dtype)
    ):
        return None
    array = np.empty(shape, dtype)
    for chunk in chunking.chunks:
        packed = memoryview(content)[chunk.byte_offset :][: chunk.size]
        try:
            values = inflated(packed, dtype, chunking.shape, shuffled=len(chunking.filters) == 2)
        except ValueError:
            return None
        if chunking.shape == shape:
            return values
        paste(array, chunk.chunk_offset, values)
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
