"""NetCDF-3 and NetCDF-4 files in memory, behind one small interface that gives raw values."""

import io
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from functools import partial
from math import prod
from typing import IO, Any

import h5py
import numpy as np
from numpy.typing import NDArray

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.fields import Field
from oceanwind.readers.netcdf.hdf5 import (
    Storage,
    attribute,
    attribute_names,
    dimension_names,
    inflated_array,
    member_names,
    storage_of,
)

MAX_VALUES = 100_000_000
"""The most values that one variable of a satellite file may declare."""

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"
CLASSIC_SIGNATURES = (b"CDF\x01", b"CDF\x02")
_HDF5_BOOKKEEPING = {"CLASS", "DIMENSION_LIST", "NAME", "REFERENCE_LIST", "_NCProperties"} | {
    "_Netcdf4Coordinates", "_Netcdf4Dimid", "_nc3_strict",
}  # fmt: skip


class Netcdf(ABC):
    """The root group of a NetCDF file, wherever its bytes come from."""

    @property
    @abstractmethod
    def names(self) -> Collection[str]:
        """The variables' names."""

    @abstractmethod
    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        """Return a variable's attributes, or the file's, as text, numbers and lists."""

    @abstractmethod
    def shape(self, name: str) -> tuple[int, ...]: ...

    @abstractmethod
    def dims(self, name: str) -> tuple[str, ...]: ...

    @abstractmethod
    def _arrays(self, names: tuple[str, ...]) -> list[NDArray[Any]]: ...

    def group(self, name: str) -> "Netcdf | None":
        """Return a group's variables, with the file's attributes. References reach no group."""
        return None

    def read(self, *names: str) -> list[Field]:
        """Return whole variables. Ask for all at once: through references that is one request."""
        for name in names:
            if name not in self.names:
                raise UnreadableError(f"It has no variable {name}. Fetch a copy that includes it.")
            if prod(shape := self.shape(name)) > MAX_VALUES:
                raise UnreadableError(
                    f"{name} declares the shape {shape}, beyond the limit of {MAX_VALUES:,} "
                    "values. If the file is sound, split it in time."
                )
        fields = []
        for name, raw in zip(names, self._arrays(names), strict=True):
            if raw.dtype.kind not in "iuf":
                raise UnreadableError(f"{name} does not hold numbers.")
            native = np.array(raw, raw.dtype.newbyteorder("="), copy=None, ndmin=1)
            fields.append(Field(name, native, self.attrs(name)))
        return fields


class Netcdf4(Netcdf):
    """Read with h5py, which opens a tile several times faster than the NetCDF library."""

    def __init__(self, stream: IO[bytes]) -> None:
        with _damage_reported():
            self.file = h5py.File(stream, "r")
            try:
                self._names = member_names(self.file)
            except BaseException:
                # HDF5 crashes on a file that is still open when Python has ended.
                self.file.close()
                raise
        self._content = stream.getvalue() if isinstance(stream, io.BytesIO) else None
        self._begin()

    def _begin(self) -> None:
        self._opened: dict[str, h5py.Dataset] = {}
        self._attributes: dict[str | None, Mapping[str, Any]] = {}
        self._dims: dict[object, tuple[str, ...]] = {}
        self._storages: dict[str, Storage | None] = {}
        self.used: set[str] = set()
        """The variables whose values have been read."""

    @property
    def names(self) -> Collection[str]:
        return self._names

    def _member(self, name: str) -> object:
        """Open a variable or group, but follow no link."""
        with _damage_reported():
            key = name.encode("utf-8", "surrogateescape")
            inside = self.file.id.links.get_info(key).type == h5py.h5l.TYPE_HARD
            return h5py.h5o.open(self.file.id, key) if inside else None

    def group(self, name: str) -> Netcdf | None:
        if name not in self._names or not isinstance(found := self._member(name), h5py.h5g.GroupID):
            return None
        view = copy(self)
        view.file = h5py.Group(found)
        with _damage_reported():
            view._names = member_names(view.file)
        view._begin()
        return view

    def variable(self, name: str) -> h5py.Dataset:
        if name not in self._opened:
            found = self._member(name)
            is_array = isinstance(found, h5py.h5d.DatasetID)
            variable = h5py.Dataset(found, readonly=True) if is_array else None
            if variable is None or variable.external or variable.is_virtual:
                raise UnreadableError(f"{name} is not a variable stored in the file itself.")
            self._opened[name] = variable
        return self._opened[name]

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        if name not in self._attributes:
            owner = self.file["/"] if name is None else self.variable(name)
            with _damage_reported():
                names = attribute_names(owner)
            self._attributes[name] = Attributes(names, partial(attribute, owner))
        return self._attributes[name]

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self.variable(name).shape or ())

    def dims(self, name: str) -> tuple[str, ...]:
        variable = self.variable(name)
        with _damage_reported():
            if variable.ndim == 1 and variable.is_scale:
                return (name,)
            # Finding a dimension's name is slow, and variables with these numbers share them.
            key = str(self.attrs(name).get("_Netcdf4Coordinates", name)), variable.shape
            if key not in self._dims:
                self._dims[key] = dimension_names(variable)
        return self._dims[key]

    def storage(self, name: str) -> Storage | None:
        if name not in self._storages:
            self._storages[name] = self._find_storage(name)
        return self._storages[name]

    def _find_storage(self, name: str) -> Storage | None:
        with _damage_reported():
            return storage_of(self.variable(name))

    def _arrays(self, names: tuple[str, ...]) -> list[NDArray[Any]]:
        self.used.update(names)
        with _damage_reported():
            return [self._array(name) for name in names]

    def _array(self, name: str) -> NDArray[Any]:
        storage = self.storage(name)
        quick = inflated_array(storage, self._content) if storage and self._content else None
        return np.asarray(self.variable(name)[()]) if quick is None else quick


class Netcdf3(Netcdf):
    """Read with SciPy: the NetCDF library gives zeros for the part of a file that is cut off."""

    def __init__(self, content: bytes) -> None:
        from scipy.io import netcdf_file  # Slow to import, and most archives do not need it.

        with _damage_reported():
            self._file = netcdf_file(io.BytesIO(content), mmap=False, maskandscale=False)

    @property
    def names(self) -> Collection[str]:
        return self._file.variables.keys()

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        stored = (self._file if name is None else self._file.variables[name])._attributes
        return Attributes(stored, stored.get)

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._file.variables[name].shape)

    def dims(self, name: str) -> tuple[str, ...]:
        return tuple(self._file.variables[name].dimensions)

    def _arrays(self, names: tuple[str, ...]) -> list[NDArray[Any]]:
        return [self._file.variables[name].data for name in names]


class Attributes(Mapping[str, Any]):
    """Converts on demand, since reading all of a tile's attributes takes longer than its data."""

    def __init__(self, names: Collection[str], read: Callable[[str], Any]) -> None:
        self._names, self._read = {without_prefix(name): name for name in names}, read
        self._converted: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._names:
            raise KeyError(name)
        if name not in self._converted:
            with _damage_reported():
                self._converted[name] = _plain(self._read(self._names[name]))
        return self._converted[name]

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._names if name not in _HDF5_BOOKKEEPING)

    def __len__(self) -> int:
        return sum(1 for _ in self)


def without_prefix(attribute_name: str) -> str:
    """Undo what some OPeNDAP servers do to the names of a file's attributes."""
    return attribute_name.removeprefix("NC_GLOBAL.")


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iuf":
        return value.item() if value.size == 1 else value.reshape(-1).tolist()
    if isinstance(value, h5py.Empty):
        return ""
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if isinstance(value, np.ndarray):
        items = [_plain(item) for item in value.reshape(-1)]
        return items[0] if len(items) == 1 else items
    return value.item() if isinstance(value, np.generic) else value


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, LookupError, TypeError, RuntimeError, OverflowError) as error:
        signs = ("truncated", "reshape", "out of bounds", "multiple of element size")
        truncated = any(sign in str(error) for sign in signs)
        cause = (
            "is truncated, or holds less than its header declares" if truncated else "is damaged"
        )
        raise UnreadableError(f"The NetCDF file {cause}. Fetch it again.") from error
    except MemoryError as error:
        raise UnreadableError("Its header declares an absurd size. Fetch it again.") from error
