"""The header of a NetCDF-3 file, which says at which byte every value lies.

SciPy reads such a file whole or maps it from a disk, and a model's may be gigabytes in a bucket.
"""

from dataclasses import dataclass
from math import prod
from typing import IO, Any

import numpy as np

from oceanwind.errors import UnreadableError

_TYPES = dict(enumerate("i1 S1 i2 i4 f4 f8 u1 u2 u4 i8 u8".split(), 1))  # noqa: SIM905
_MAX_FIELD_BYTES = 16 * 1024**2
_DAMAGED = "The NetCDF file is truncated or damaged. Fetch it again."


@dataclass(frozen=True)
class PlainArray:
    """An uncompressed array."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: dict[str, Any]
    offset: int
    strides: tuple[int, ...]
    """Bytes."""


def plain_strides(shape: tuple[int, ...], dtype: np.dtype[Any]) -> tuple[int, ...]:
    return tuple(prod(shape[axis + 1 :]) * dtype.itemsize for axis in range(len(shape)))


def read_header(stream: IO[bytes], size: int) -> tuple[dict[str, Any], dict[str, PlainArray]]:
    """Return the attributes and the variables of a file of `size` bytes."""
    try:
        return _Header(stream).parse(size)
    except LookupError:
        raise UnreadableError(_DAMAGED) from None


class _Header:
    def __init__(self, stream: IO[bytes]) -> None:
        self._stream = stream
        version = self._bytes(4)[3]
        self._count_bytes, self._offset_bytes = 8 if version == 5 else 4, 4 if version == 1 else 8

    def parse(self, size: int) -> tuple[dict[str, Any], dict[str, PlainArray]]:
        records = self._number()
        dims = [(self._name(), self._number()) for _ in self._items()]
        attrs = self._attributes()
        declared = []
        for _ in self._items():
            name, own = self._name(), [dims[self._number()] for _ in range(self._number())]
            described, dtype = self._attributes(), self._type()
            self._number()
            declared.append((name, own, described, dtype, self._number(self._offset_bytes)))
        # Each record holds one step of every variable on the unlimited axis, whose length is 0.
        steps = [
            prod(length for _, length in own[1:]) * dtype.itemsize
            for _, own, _, dtype, _ in declared
            if own and not own[0][1]
        ]
        record = steps[0] if len(steps) == 1 else sum(step + -step % 4 for step in steps)
        variables = {}
        for name, own, described, dtype, offset in declared:
            shape = tuple(length or records for _, length in own)
            strides = plain_strides(shape, dtype)
            if own and not own[0][1]:
                strides = (record, *strides[1:])
            last = offset + sum((n - 1) * step for n, step in zip(shape, strides, strict=True))
            if size and all(shape) and last + dtype.itemsize > size:
                raise UnreadableError(_DAMAGED)
            names = tuple(dim for dim, _ in own)
            variables[name] = PlainArray(names, shape, dtype, described, offset, strides)
        return attrs, variables

    def _attributes(self) -> dict[str, Any]:
        attrs: dict[str, Any] = {}
        for _ in self._items():
            name, dtype = self._name(), self._type()
            content = self._bytes(self._number() * dtype.itemsize)
            if dtype.kind == "S":
                attrs[name] = content.decode("utf-8", "replace").rstrip("\0")
            else:
                values = np.frombuffer(content, dtype).tolist()
                attrs[name] = values[0] if len(values) == 1 else values
        return attrs

    def _items(self) -> range:
        self._bytes(4)
        return range(self._number())

    def _type(self) -> np.dtype[Any]:
        return np.dtype(f">{_TYPES[self._number(4)]}")

    def _name(self) -> str:
        return self._bytes(self._number()).decode("utf-8", "replace")

    def _number(self, length: int | None = None) -> int:
        return int.from_bytes(self._bytes(length or self._count_bytes), "big")

    def _bytes(self, length: int) -> bytes:
        padded = length + -length % 4
        if length > _MAX_FIELD_BYTES or len(content := self._stream.read(padded)) < padded:
            raise UnreadableError(_DAMAGED)
        return content[:length]
