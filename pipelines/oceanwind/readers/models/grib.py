"""A GRIB file as arrays by time, row and column. ecCodes decodes its messages.

cfgrib would arrange them by start and lead time, as several datasets, and only from a disk.
"""

import re
import threading
from collections.abc import Collection, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import datetime
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.errors import UnreadableError
from oceanwind.readers.models.sliceable import Box, Sliceable
from oceanwind.science.units import Floats, to_seconds

GRIB_SUFFIXES = (".grib", ".grb", ".grib1", ".grib2", ".grb2")
MAX_POINTS = 30_000_000
MAX_MESSAGE_BYTES = 256 * 1024**2

_WANTED = re.compile(r"([uv]|si|ws|wd)\d+n?|t2m|sst|skt|lsm|[si]shf|slhf|ms[sl]hf|avg_(ishf|slhtf)")
_AT_A_HEIGHT = {"u": "u", "v": "v", "ws": "ws", "wdir": "wd"}
_POSITIONS = ("latitude", "longitude")
_DIMS = ("valid_time", "y", "x")
_DAMAGED = "The GRIB file is truncated or damaged. Fetch it again."
_REMEMBERED = 4
_LOCK = threading.Lock()
"""ecCodes is not always built for threads."""


@dataclass
class _Index:
    """Where each map lies, which only a pass over the whole file can tell."""

    spans: dict[str, dict[int, tuple[int, int]]] = field(default_factory=dict)
    """By variable and time, the offset and the length of its message."""
    attrs: dict[str | None, dict[str, Any]] = field(default_factory=dict)
    axes: dict[str, NDArray[Any]] = field(default_factory=dict)
    grid: str = ""
    shape: tuple[int, int] = (0, 0)
    by_column: bool = False


_INDEXES: dict[Hashable, _Index] = {}


class Grib(Sliceable):
    """The winds, temperatures, fluxes and land mask. A `key` lets the process keep their index."""

    def __init__(self, stream: IO[bytes], key: Hashable | None) -> None:
        self._stream = stream
        self._index = _INDEXES.get(key) or _scan(stream)
        if key is not None:
            if len(_INDEXES) > _REMEMBERED:
                _INDEXES.clear()
            _INDEXES[key] = self._index

    @property
    def names(self) -> Collection[str]:
        return [*self._index.axes, *self._index.spans]

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        return self._index.attrs.get(name, {})

    def dims(self, name: str) -> tuple[str, ...]:
        if name in self._index.spans:
            return _DIMS[1:] if name == "lsm" else _DIMS
        flat = {"valid_time": _DIMS[:1], "latitude": ("y",), "longitude": ("x",)}
        return flat[name] if self._index.axes[name].ndim == 1 else _DIMS[1:]

    def shape(self, name: str) -> tuple[int, ...]:
        sizes = self._index.axes["valid_time"].size, *self._index.shape
        return tuple(sizes[_DIMS.index(dim)] for dim in self.dims(name))

    def chunks(self, name: str) -> tuple[int, ...]:
        return (1, *self._index.shape)[-len(self.dims(name)) :]

    def cut(self, name: str, box: Box) -> NDArray[Any]:
        if name in self._index.axes:
            return self._index.axes[name][box]
        spans = self._index.spans[name]
        if name == "lsm":
            return self._map(*spans[min(spans)])[box]
        maps = np.full([each.stop - each.start for each in box], np.nan, np.float32)
        for step, time in enumerate(self._index.axes["valid_time"][box[0]].tolist()):
            if time in spans:
                maps[step] = self._map(*spans[time])[box[1:]]
        return maps

    def _map(self, offset: int, length: int) -> Floats:
        self._stream.seek(offset)
        with _decoder(self._stream.read(length)) as message:
            message.set("missingValue", 1e37)
            values = message.get_array("values")
        return _as_map(np.where(values < 1e36, values, np.nan), self._index)


@contextmanager
def _decoder(content: bytes) -> Iterator[Any]:
    try:
        import eccodes
    except (ImportError, RuntimeError):
        raise UnreadableError(
            "It is GRIB, which needs ecCodes. Install it with `pip install 'oceanwind[grib]'`."
        ) from None
    try:
        with _LOCK:
            yield eccodes.Message(eccodes.codes_new_from_message(content))
    except (eccodes.CodesInternalError, KeyError, ValueError):
        raise UnreadableError(_DAMAGED) from None


def _messages(stream: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    offset = 0
    while stream.seek(offset) is not None and (block := stream.read(512)):
        if (start := block.find(b"GRIB")) < 0:
            offset += max(len(block) - 3, 1)  # Messages may be padded.
            continue
        stream.seek(offset := offset + start)
        head = stream.read(16)
        length = int.from_bytes(head[4:7] if head[7:8] == b"\x01" else head[8:], "big")
        if length > MAX_MESSAGE_BYTES:
            raise UnreadableError(f"A map has over {MAX_MESSAGE_BYTES:,} bytes, the limit.")
        content = head + stream.read(max(length - len(head), 0))
        if len(content) != length or not content.endswith(b"7777"):
            raise UnreadableError(_DAMAGED)
        yield offset, content
        offset += length


def _scan(stream: IO[bytes]) -> _Index:
    index, uneven = _Index(), set()
    for offset, content in _messages(stream):
        with _decoder(content) as message:
            if not _WANTED.fullmatch(name := _name_of(message)):
                continue
            if not index.grid:
                _note_grid(message, index)
            if _identity(message) != index.grid:
                raise UnreadableError("It holds several grids. Split it with `grib_copy`.")
            date, clock = message["validityDate"], message["validityTime"]
            moment = datetime.strptime(f"{date:08d}{clock:04d}", "%Y%m%d%H%M")
            time, attrs = to_seconds(np.datetime64(moment)), _attrs_of(message)
        spans = index.spans.setdefault(name, {})
        if time in spans and name != "lsm":
            raise UnreadableError(
                f"It has {name} twice for {moment}, as an ensemble or a series of forecasts does. "
                "Keep one member and one lead time, with `grib_copy -w`."
            )
        spans[time] = offset, len(content)
        if index.attrs.setdefault(name, attrs) != attrs:
            uneven.add(name)
    # Such are sums since the start of a forecast.
    index.spans = {name: own for name, own in index.spans.items() if name not in uneven}
    winds = [own for name, own in index.spans.items() if re.match(r"([uv]|si|ws)\d", name)]
    if not index.spans:
        raise UnreadableError("The GRIB file has no wind at a height above the sea, such as 10u.")
    times = {time for own in winds or index.spans.values() for time in own}
    index.axes["valid_time"] = np.array(sorted(times), np.int64)
    index.attrs["valid_time"] = {"units": "seconds since 2000-01-01"}
    return index


def _name_of(message: Any) -> str:
    name = str(message["cfVarName"])
    if message["typeOfLevel"] == "heightAboveGround":
        if name in _AT_A_HEIGHT:
            return f"{_AT_A_HEIGHT[name]}{message['level']}"
        if (name, message["level"]) == ("t", 2):
            return "t2m"
    return name


def _attrs_of(message: Any) -> dict[str, Any]:
    attrs = {"units": message["units"], "GRIB_stepType": message["stepType"]}
    attrs["GRIB_uvRelativeToGrid"] = message.get("uvRelativeToGrid", 0)
    if message["stepType"] in ("accum", "avg"):
        message.set("stepUnits", "m")
        minutes = message.get("endStep", ktype=int) - message.get("startStep", ktype=int)
        method = "sum" if message["stepType"] == "accum" else "mean"
        attrs["cell_methods"] = f"time: {method} (interval: {minutes / 60:g} hours)"
    if message.get("stream") in ("moda", "mnth"):
        attrs["GRIB_stepType"] = "avgua"
    return attrs


def _identity(message: Any) -> str:
    """One grid has another header in each edition of GRIB, and ERA5 mixes them."""
    corner = (message.get(f"{axis}OfFirstGridPointInDegrees", 0) for axis in _POSITIONS)
    return f"{message['gridType']} {_grid_of(message)} {[round(each % 360, 2) for each in corner]}"


def _grid_of(message: Any) -> tuple[int, int] | None:
    """Return the rows and columns, or None unless every row is as long and runs the same way."""
    if message.get("PLPresent") or message.get("alternativeRowScanning") or not message.get("Nj"):
        return None
    return int(message["Nj"]), int(message["Ni"])


def _note_grid(message: Any, index: _Index) -> None:
    if (shape := _grid_of(message)) is None:
        raise UnreadableError(
            f"Its grid ({message['gridType']}) has no rows and columns. Request it on a regular "
            "grid, or regrid it with `cdo setgridtype,regular`."
        )
    if shape[0] * shape[1] > MAX_POINTS:
        raise UnreadableError(f"Its grid has over {MAX_POINTS:,} points, the limit. Cut it up.")
    index.grid, index.shape = _identity(message), shape
    index.by_column = bool(message.get("jPointsAreConsecutive"))
    lat, lon = (_as_map(message.get_array(key), index) for key in ("latitudes", "longitudes"))
    if (lat == lat[:, :1]).all() and (lon == lon[:1]).all():
        lat, lon = lat[:, 0], np.unwrap(lon[0], period=360)
    index.axes |= {"latitude": lat, "longitude": lon}
    reanalysis = "ERA5" if message.get("class") == "ea" else ""
    index.attrs[None] = {"source": f"{reanalysis} {message['centreDescription']}"}


def _as_map(values: Floats, index: _Index) -> Floats:
    return values.reshape(index.shape, order="F" if index.by_column else "C")
