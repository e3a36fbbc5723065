"""Opening NetCDF, GRIB or Zarr as arrays that are read a box at a time."""

import io
import json
import warnings
from collections.abc import Collection, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cached_property, lru_cache
from itertools import product
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.errors import UnreadableError
from oceanwind.readers.files import MAX_UNPACKED_BYTES, InputFile
from oceanwind.readers.models.classic import PlainArray, plain_strides, read_header
from oceanwind.readers.models.grib import Grib
from oceanwind.readers.models.sliceable import Box, Sliceable, SliceableHdf5
from oceanwind.readers.models.zipped import ZipOfFilesError, member_names, read_member
from oceanwind.readers.netcdf.containers import HDF5_SIGNATURE
from oceanwind.science.units import Mask
from oceanwind.storage.locations.failures import AccessError, MissingError, StorageError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.streams import open_stream
from oceanwind.storage.locations.versions import FileVersion
from oceanwind.storage.references.boxes import cut_plain, read_ranges
from oceanwind.storage.references.kerchunk_json import NotReferableError, References
from oceanwind.storage.references.ranges import ReferencedNetcdf, decode_chunk
from oceanwind.storage.references.zarr_chunks import StoredChunks

if TYPE_CHECKING:
    import xarray as xr

ZARR = "zarr:"
"""What the version of a Zarr store starts with."""

_HEAD_BYTES = 16
_BLOCK_BYTES = 64 * 1024
_SMALL_FILE_BYTES = 32 * 1024**2


@contextmanager
def opened(file: FileVersion) -> Iterator[Sliceable]:
    """Open a file or a store without reading its arrays."""
    if file.version.startswith(ZARR):
        yield _zarr(file)
        return
    with ExitStack() as exits:
        stream, size = exits.enter_context(stream_of(file)), file.size
        if file.member:
            content = read_member(stream, file.member)
            stream, size = io.BytesIO(content), len(content)
        head = stream.read(_HEAD_BYTES)
        stream.seek(0)
        if InputFile("", head).compressed and size <= MAX_UNPACKED_BYTES:
            content = InputFile("", stream.read()).unpacked(MAX_UNPACKED_BYTES)
            stream, head, size = io.BytesIO(content), content[:_HEAD_BYTES], len(content)
        if head.startswith(HDF5_SIGNATURE):
            hdf5 = SliceableHdf5(stream)
            exits.callback(hdf5.file.close)
            yield hdf5
        elif head[:4] in (b"CDF\x01", b"CDF\x02", b"CDF\x05"):
            yield _Classic(stream, size, file.location)
        elif head.startswith(b"GRIB"):
            yield Grib(stream, file if file.version else None)
        elif head.startswith(b"PK") and not file.member:
            raise ZipOfFilesError(member_names(stream))
        else:
            kind = "not NetCDF, GRIB or Zarr" if head else "empty"
            raise UnreadableError(f"It is {kind}. Check it, and fetch it again.")


def stream_of(file: FileVersion) -> AbstractContextManager[IO[bytes]]:
    # Plain web servers may not serve ranges, and a small file is not worth asking.
    if file.location.is_web and file.size <= _SMALL_FILE_BYTES:
        return io.BytesIO(file.location.read())
    return open_stream(file.location, _BLOCK_BYTES)


class _Classic(Sliceable):
    def __init__(self, stream: IO[bytes], size: int, location: Location) -> None:
        self._attrs, self._variables = read_header(stream, size)
        self._source = stream if isinstance(stream, io.BytesIO) else location

    @property
    def names(self) -> Collection[str]:
        return self._variables.keys()

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        return self._attrs if name is None else self._variables[name].attrs

    def shape(self, name: str) -> tuple[int, ...]:
        return self._variables[name].shape

    def dims(self, name: str) -> tuple[str, ...]:
        return self._variables[name].dims

    def cut(self, name: str, box: Box) -> NDArray[Any]:
        return cut_plain(self._variables[name], box, self._source)


class ReferencedArrays(Sliceable, ReferencedNetcdf):
    """NetCDF-4, read through kerchunk references with no request for its header."""

    def cut(self, name: str, box: Box) -> NDArray[Any]:
        layout = self._document(f"{name}/.zarray")
        shape, chunks, dtype = tuple(layout["shape"]), layout["chunks"], np.dtype(layout["dtype"])
        spans = [
            range(each.start // n, (each.stop - 1) // n + 1)
            for each, n in zip(box, chunks, strict=True)
        ]
        targets = {at: self._refs.get(f"{name}/{'.'.join(map(str, at))}") for at in product(*spans)}
        if not all(isinstance(target, list) for target in targets.values()):
            raise NotReferableError(f"Part of {name} is not stored as a chunk.")
        order = sorted(targets, key=lambda at: targets[at][1])
        if order and tuple(chunks) == shape and not (layout["compressor"] or layout["filters"]):
            plain = PlainArray(
                (), shape, dtype, {}, targets[order[0]][1], plain_strides(shape, dtype)
            )
            return cut_plain(plain, box, self._location)
        result = np.empty([each.stop - each.start for each in box], dtype)
        contents = read_ranges(self._location, [(targets[at][1], targets[at][2]) for at in order])
        for at, content in zip(order, contents, strict=True):
            inside, outside = [], []
            for each, index, size in zip(box, at, chunks, strict=True):
                low, high = max(each.start, index * size), min(each.stop, (index + 1) * size)
                inside.append(slice(low - index * size, high - index * size))
                outside.append(slice(low - each.start, high - each.start))
            result[tuple(outside)] = decode_chunk(content, layout)[tuple(inside)]
        return result


class Cutter(Sliceable):
    """Reads through references where they serve, and opens the file itself only if they fail."""

    def __init__(self, file: FileVersion, references: References | None, exits: ExitStack) -> None:
        self._version, self._exits = file, exits
        self._referenced = ReferencedArrays(references, file.location) if references else None

    @cached_property
    def _file(self) -> Sliceable:
        return self._exits.enter_context(opened(self._version))

    @property
    def names(self) -> Collection[str]:
        return self._file.names

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        return self._file.attrs(name)

    def shape(self, name: str) -> tuple[int, ...]:
        return self._file.shape(name)

    def dims(self, name: str) -> tuple[str, ...]:
        return self._file.dims(name)

    def cut(self, name: str, box: Box) -> NDArray[Any]:
        if self._referenced:
            with suppress(NotReferableError):
                return self._referenced.cut(name, box)
        return self._file.cut(name, box)

    def absent(self, name: str, box: Box, raw: NDArray[Any]) -> Mask | None:
        return self._file.absent(name, box, raw) if self._version.version.startswith(ZARR) else None


class _Zarr(Sliceable):
    def __init__(self, dataset: "xr.Dataset", file: FileVersion) -> None:
        self._dataset, self._file, self._location = dataset, file, file.location

    @property
    def names(self) -> Collection[str]:
        return [str(name) for name in self._dataset.variables]

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        attrs = self._dataset.attrs if name is None else self._dataset.variables[name].attrs
        return json.loads(json.dumps(attrs, default=_plain))

    def shape(self, name: str) -> tuple[int, ...]:
        return self._dataset.variables[name].shape

    def dims(self, name: str) -> tuple[str, ...]:
        return tuple(map(str, self._dataset.variables[name].dims))

    def chunks(self, name: str) -> tuple[int, ...]:
        return tuple(self._dataset.variables[name].encoding["chunks"])

    def cut(self, name: str, box: Box) -> NDArray[Any]:
        variable = self._dataset.variables[name]
        try:
            return self._location.attempt(f"read {name} in", lambda: variable[box].values)
        except AccessError:
            _zarr.cache_clear()  # It holds the keys with which the store was opened.
            raise

    def absent(self, name: str, box: Box, raw: NDArray[Any]) -> Mask | None:
        return StoredChunks(self._file, name).absent(box, raw)

    def whole(self, name: str) -> NDArray[Any]:
        """Axes are read whole. Zarr may leave out a chunk that holds only a single zero."""
        raw = super().whole(name)
        lost = self.absent(name, tuple(slice(0, size) for size in raw.shape), raw)
        if lost is not None and lost.sum() > 1:
            raise UnreadableError(f"A chunk of its axis {name} is missing. Fetch it again.")
        return raw


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.number | np.ndarray) else str(value)


@lru_cache(maxsize=4)
def _zarr(file: FileVersion) -> _Zarr:
    import xarray as xr

    location = file.location

    def open_dataset() -> xr.Dataset:
        # xarray warns of a store without consolidated metadata, which is only slower to open.
        with warnings.catch_warnings(action="ignore"):
            return xr.open_dataset(
                location.url, engine="zarr", decode_cf=False, cache=False,
                create_default_indexes=False, storage_options=location.fs_options or None,
            )  # fmt: skip

    try:
        dataset = location.attempt("open", open_dataset)
    except AccessError:
        raise
    except StorageError as error:
        with suppress(MissingError):
            (location / ".zmetadata").read()  # This fails if a web page stood in for the metadata.
        raise UnreadableError(f"It is not a Zarr store that xarray reads. {error}") from None
    return _Zarr(dataset, file)
