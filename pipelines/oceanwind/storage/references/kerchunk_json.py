"""Per-file kerchunk references: building, keeping and opening them.

A file's references are named by its URL, size and ETag, so stale ones are never found.
"""

import gc
import io
import json
import re
import threading
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from operator import floordiv
from typing import IO, TYPE_CHECKING, Any

import h5py

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.netcdf.containers import CLASSIC_SIGNATURES, HDF5_SIGNATURE, Netcdf4
from oceanwind.storage.locations.failures import MissingError
from oceanwind.storage.locations.location import Location
from oceanwind.storage.locations.streams import open_stream
from oceanwind.storage.locations.versions import FileVersion, digest

if TYPE_CHECKING:
    import xarray as xr

References = dict[str, Any]
"""Kerchunk's version 1 format. A further key, `oceanwind`, has the size, ETag and variables."""

LARGE_FILE_BYTES = 32 * 1024**2
"""Larger files are scanned where they lie; smaller ones are quicker to fetch whole."""

_FORMAT = 1
_ENCODER = json.JSONEncoder(separators=(",", ":"), default=str)


class NotReferableError(UnreadableError):
    """A file, or the part of it that is needed, cannot be read by byte ranges."""


@dataclass(frozen=True)
class ReferenceStore:
    """The references that an output keeps."""

    out: Location

    @property
    def folder(self) -> Location:
        return self.out / "references"

    @staticmethod
    def name(file: FileVersion, *, whole: bool) -> str:
        """References to the wind variables alone have a name of their own."""
        label = re.sub(r"[^\w.-]", "_", file.location.name[-150:])
        identity = digest([str(file.location), file.size, file.version])
        return f"{label}.{identity}{'' if whole else '.wind'}.json"

    @classmethod
    def candidates(cls, file: FileVersion) -> list[str]:
        """Return the names that references to this state of the file may have, the fuller first."""
        return [cls.name(file, whole=whole) for whole in (True, False)]

    def find(self, file: FileVersion, names: Collection[str]) -> str | None:
        """Return which of the stored `names` refers to this state of the file."""
        if not (names and file.version):  # Without a version, a rewritten file has the same name.
            return None
        return next((name for name in self.candidates(file) if name in names), None)

    def load(self, name: str) -> References | None:
        """Return None for references that are gone or damaged, since they can be made again."""
        try:
            references = json.loads((self.folder / name).read())
            return references if references["oceanwind"]["format"] == _FORMAT else None
        except (MissingError, ValueError, LookupError, TypeError):
            return None

    def whole(self, file: FileVersion) -> References | None:
        return self.load(self.name(file, whole=True))

    def save(self, references: dict[str, References]) -> None:
        self.folder.write_all(
            {name: json.dumps(each).encode() for name, each in references.items()}
        )


_SCANNING = threading.Lock()


def may_have_references(file: FileVersion) -> bool:
    """Tell from its name whether a file can be NetCDF-4. A gzip has no byte ranges to refer to."""
    return file.location.name.lower().endswith((".nc", ".nc4", ".cdf", ".h5", ".hdf5"))


def scan(file: FileVersion) -> References:
    """Return kerchunk's references to every variable of a NetCDF-4 file."""
    if file.size <= LARGE_FILE_BYTES:
        return _scan(io.BytesIO(file.location.read()), file)
    with open_stream(file.location, 256 * 1024) as stream:
        return _scan(stream, file)


def _scan(stream: IO[bytes], file: FileVersion) -> References:
    from kerchunk.hdf import SingleHdf5ToZarr

    if (head := stream.read(len(HDF5_SIGNATURE))) != HDF5_SIGNATURE:
        if not head.startswith(CLASSIC_SIGNATURES):
            raise UnreadableError("It is not NetCDF. Check the source, and fetch it again.")
        raise NotReferableError("It is not NetCDF-4, so it is read whole and has no references.")
    netcdf = Netcdf4(stream)
    try:
        # By default kerchunk leaves out what it cannot translate, with only a warning.
        scanner = SingleHdf5ToZarr(stream, str(file.location), inline_threshold=0, error="raise")
        with closing(scanner), _without_collection():
            return _stamped(_with_true_fills(scanner.translate()["refs"], netcdf), netcdf, file)
    except Exception as error:
        raise NotReferableError(f"Kerchunk cannot reference it ({error}).") from None
    finally:
        netcdf.file.close()


@contextmanager
def _without_collection() -> Iterator[None]:
    """Hold off the garbage collector, and other scans, which h5py's lock would hold up anyway.

    Kerchunk waits for Zarr's thread while it has that lock. If that thread then collected an HDF5
    object, it would wait for the lock, and both for ever.
    """
    with _SCANNING:
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collecting:
                gc.enable()


def _with_true_fills(refs: dict[str, Any], netcdf: Netcdf4) -> dict[str, Any]:
    """Kerchunk gives a variable without _FillValue the fill 0, which hides calms and zero flags."""
    for name in netcdf.names:
        if (key := f"{name}/.zarray") in refs and "_FillValue" not in netcdf.attrs(name):
            refs[key] = _json(json.loads(refs[key]) | {"fill_value": None})
    return refs


def note_variables(netcdf: Netcdf4, names: Collection[str], file: FileVersion) -> References:
    """Return references to some variables, in a small part of the time of `scan`."""
    refs: dict[str, Any] = {".zgroup": '{"zarr_format":2}', ".zattrs": _json(dict(netcdf.attrs()))}
    url = str(file.location)
    for name in sorted(names):
        storage, attrs = netcdf.storage(name), dict(netcdf.attrs(name))
        if storage is None:
            raise NotReferableError(f"{name} cannot be decoded from byte ranges.")
        sides = [max(size, 1) for size in storage.chunk_shape]
        fill = attrs.pop("_FillValue", None)
        array = {
            "zarr_format": 2, "shape": storage.shape, "chunks": sides,
            "dtype": storage.dtype.str, "order": "C", "compressor": None,
            "filters": _filters(storage.dtype.itemsize, storage.filters),
            "fill_value": "NaN" if fill != fill else fill,
        }  # fmt: skip
        refs[f"{name}/.zarray"] = _json(array)
        refs[f"{name}/.zattrs"] = _json(attrs | {"_ARRAY_DIMENSIONS": netcdf.dims(name)})
        for corner, offset, length in storage.chunks:
            key = ".".join(map(str, map(floordiv, corner, sides))) or "0"
            refs[f"{name}/{key}"] = [url, offset, length]
    return _stamped(refs, netcdf, file)


def _filters(width: int, codes: tuple[int, ...]) -> list[dict[str, Any]] | None:
    known: dict[int, dict[str, Any]] = {
        h5py.h5z.FILTER_SHUFFLE: {"id": "shuffle", "elementsize": width},
        h5py.h5z.FILTER_DEFLATE: {"id": "zlib", "level": 1},
        h5py.h5z.FILTER_FLETCHER32: {"id": "fletcher32"},
    }
    if not set(codes) <= set(known):
        raise NotReferableError("It uses an unusual compression.")
    return [known[code] for code in codes] or None


def _stamped(refs: dict[str, Any], netcdf: Netcdf4, file: FileVersion) -> References:
    about = {"format": _FORMAT, "size": file.size, "etag": file.version}
    return {"version": 1, "refs": refs, "oceanwind": about | {"variables": sorted(netcdf.names)}}


def _json(value: Any) -> str:
    return _ENCODER.encode(value)


def require_current(file: FileVersion) -> None:
    """Call this after reading through references: stale ones give wrong values, not errors."""
    if not file.is_current():
        raise OceanwindError(f"{file.location} was rewritten after it was opened. Open it again.")


def _if_current(file: FileVersion, chunk: Any) -> Any:
    require_current(file)
    return chunk


def open_through(references: References, file: FileVersion) -> "xr.Dataset":
    """Open a file lazily: only the chunks that a computation needs are fetched."""
    import xarray as xr

    location = file.location
    refs = {
        key: [location.url, *value[1:]] if isinstance(value, list) else value
        for key, value in references["refs"].items()
    }
    remote = location.fs_options | ({"asynchronous": True} if location.fs.async_impl else {})
    options = {
        "fo": {"version": 1, "refs": refs},
        "remote_protocol": location.protocol,
        "remote_options": remote,
        "skip_instance_cache": True,
    }
    dataset = xr.open_zarr(
        "reference://", storage_options=options, consolidated=False, zarr_format=2, chunks={},
        decode_timedelta=False,
    )  # fmt: skip
    require_current(file)
    for variable in dataset.variables.values():
        if variable.chunks is not None:
            lazy = variable.data
            variable.data = lazy.map_blocks(partial(_if_current, file), meta=lazy._meta)
    return dataset
