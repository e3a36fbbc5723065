"""Reading a NetCDF-4 file's variables through its references, in as few requests as pay."""

import json
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from operator import mul
from typing import Any

import numcodecs
import numpy as np
from numpy.typing import NDArray

from oceanwind.readers.netcdf.containers import Netcdf, without_prefix
from oceanwind.readers.netcdf.hdf5 import inflated, paste
from oceanwind.storage.locations.location import Location, read_all
from oceanwind.storage.references.kerchunk_json import NotReferableError, References

MERGE_GAP_BYTES = 1024**2
"""Skipping fewer bytes than this costs more in another request than it saves."""


def read_merged(location: Location, ranges: Sequence[tuple[int, int]]) -> list[memoryview]:
    """Return each (offset, length) of an object, fetching neighbours in one request."""
    spans: list[list[int]] = []
    for offset, length in sorted(ranges):
        if spans and offset <= spans[-1][1] + MERGE_GAP_BYTES:
            spans[-1][1] = max(spans[-1][1], offset + length)
        else:
            spans.append([offset, offset + length])
    contents = read_all([(location, start, stop) for start, stop in spans])
    if [len(content) for content in contents] != [stop - start for start, stop in spans]:
        raise NotReferableError("The file no longer fits its references, or has no byte ranges.")
    owners = np.searchsorted([start for start, _ in spans], [r[0] for r in ranges], "right") - 1
    return [
        memoryview(contents[owner])[offset - spans[owner][0] :][:length]
        for owner, (offset, length) in zip(owners, ranges, strict=True)
    ]


class ReferencedNetcdf(Netcdf):
    """Raises `NotReferableError` whenever the answer could differ from the file's own."""

    def __init__(self, references: References, location: Location) -> None:
        self._refs, self._location = references["refs"], location
        self._names = set(references["oceanwind"]["variables"])
        self._parsed: dict[str, dict[str, Any]] = {}

    @property
    def names(self) -> Collection[str]:
        return self._names

    def attrs(self, name: str | None = None) -> Mapping[str, Any]:
        if name is None:
            own = self._document(".zattrs") if ".zattrs" in self._refs else {}
            return {without_prefix(key): value for key, value in own.items()}
        array = self._document(f"{name}/.zarray")
        attrs = dict(self._document(f"{name}/.zattrs"))
        if (fill := array["fill_value"]) is not None:
            attrs["_FillValue"] = float(fill) if isinstance(fill, str) else fill
        return attrs

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(self._document(f"{name}/.zarray")["shape"])

    def dims(self, name: str) -> tuple[str, ...]:
        return tuple(self._document(f"{name}/.zattrs")["_ARRAY_DIMENSIONS"])

    def dtype(self, name: str) -> np.dtype[Any]:
        return np.dtype(self._document(f"{name}/.zarray")["dtype"])

    def _document(self, key: str) -> dict[str, Any]:
        if key not in self._refs:
            raise NotReferableError(f"The references do not include {key}.")
        if key not in self._parsed:
            self._parsed[key] = json.loads(self._refs[key])
        return self._parsed[key]

    def _arrays(self, names: tuple[str, ...]) -> list[NDArray[Any]]:
        arrays, jobs = [], []
        for name in names:
            layout = self._document(f"{name}/.zarray")
            fill = self.attrs(name).get("_FillValue")
            arrays.append(np.full(layout["shape"], fill or 0, layout["dtype"]))
            counts = [-(-n // c) for n, c in zip(layout["shape"], layout["chunks"], strict=True)]
            for index in product(*map(range, counts)):
                target = self._refs.get(f"{name}/{'.'.join(map(str, index)) or 0}")
                if isinstance(target, list):
                    jobs.append((arrays[-1], layout, index, (target[1], target[2])))
                elif target is not None or fill is None:
                    raise NotReferableError(f"Part of {name} is not stored as a chunk.")
        contents = read_merged(self._location, [job[3] for job in jobs])
        for (array, layout, index, _), content in zip(jobs, contents, strict=True):
            corner = tuple(map(mul, index, layout["chunks"]))
            paste(array, corner, decode_chunk(content, layout))
        return arrays


def decode_chunk(content: Any, layout: Mapping[str, Any]) -> NDArray[Any]:
    dtype, shape = np.dtype(layout["dtype"]), tuple(layout["chunks"])
    codecs = [each for each in (layout["compressor"], *reversed(layout["filters"] or [])) if each]
    shuffle = [{"id": "shuffle", "elementsize": dtype.itemsize}]
    try:
        if codecs and codecs[0]["id"] == "zlib" and codecs[1:] in ([], shuffle):
            return inflated(content, dtype, shape, shuffled=codecs[1:] == shuffle)
        for config in codecs:
            content = numcodecs.get_codec(config).decode(content)
        return np.frombuffer(content, dtype).reshape(shape)
    except Exception as error:
        raise NotReferableError(f"A chunk cannot be decoded ({error}).") from None
