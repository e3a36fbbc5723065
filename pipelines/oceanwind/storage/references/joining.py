"""Many tiles as one lazy dataset, in order of time.

Kerchunk's own `MultiZarrToZarr` takes all files to have the first one's length and packing, and
gives wrong values where they differ. Here each variable of each tile is read and decoded alone.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from math import prod
from typing import Any, Self

import dask.array as da
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from oceanwind.errors import OceanwindError, UnreadableError
from oceanwind.readers.files import InputFile
from oceanwind.readers.speed_units import unit_in_attribute
from oceanwind.science.units import Integers
from oceanwind.storage.locations.versions import FileVersion, digest
from oceanwind.storage.references.kerchunk_json import (
    NotReferableError,
    References,
    require_current,
)
from oceanwind.storage.references.ranges import ReferencedNetcdf

TIME = "TIME"
CHUNK_VALUES = 4_000_000
"""The most values in a chunk of a joined variable."""

# Valid ranges are in a file's packed units, so they do not describe decoded values.
_NOT_KEPT = ("coordinates", "valid_min", "valid_max", "valid_range")


@dataclass(frozen=True)
class _Part:
    """One variable of one tile, with its time dimension first."""

    file: FileVersion
    name: str
    references: References
    time_axis: int
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    attrs: Mapping[str, Any]
    """The type and the attributes are those after decoding."""

    @classmethod
    def of(cls, file: FileVersion, references: References, name: str, along: str) -> Self:
        # A task carries the references to its own variable alone.
        refs = {key: each for key, each in references["refs"].items() if key.startswith(f"{name}/")}
        own = {"refs": refs, "oceanwind": {"variables": [name]}}
        netcdf = ReferencedNetcdf(own, file.location)
        dims, shape = list(netcdf.dims(name)), list(netcdf.shape(name))
        axis = dims.index(along)
        del dims[axis]
        rows = shape.pop(axis)
        sample = _decoded(np.empty(0, netcdf.dtype(name)), netcdf.attrs(name))
        return cls(file, name, own, axis, (TIME, *dims), (rows, *shape), sample.dtype, sample.attrs)

    def read(self) -> NDArray[Any]:
        location = self.file.location
        try:
            [field] = ReferencedNetcdf(self.references, location).read(self.name)
        except NotReferableError:
            require_current(self.file)
            [field] = InputFile(location.name, location.read()).require_netcdf().read(self.name)
        require_current(self.file)
        return _decoded(np.moveaxis(field.raw, self.time_axis, 0), field.attrs).values


def _decoded(raw: NDArray[Any], attrs: Mapping[str, Any]) -> xr.Variable:
    own = {key: value for key, value in attrs.items() if key != "_ARRAY_DIMENSIONS"}
    stored = xr.Dataset({"values": ([f"axis_{n}" for n in range(raw.ndim)], raw, own)})
    return xr.decode_cf(stored, decode_coords=False, decode_timedelta=False).variables["values"]


@dataclass(frozen=True)
class ReferencedTile:
    """A tile whose times have been read, and nothing else."""

    file: FileVersion
    mission: str
    time: NDArray[np.datetime64]
    attrs: Mapping[str, Any]
    parts: Mapping[str, _Part]
    left_out: frozenset[str]
    """Its variables that are not numbers along time."""

    @classmethod
    def open(cls, file: FileVersion, mission: str, references: References) -> Self:
        netcdf = ReferencedNetcdf(references, file.location)
        names = [
            key.removesuffix("/.zarray") for key in references["refs"] if key.endswith("/.zarray")
        ]
        if TIME not in names or len(netcdf.dims(TIME)) != 1:
            raise UnreadableError(
                f"It has no records along a one-dimensional {TIME}. Leave it out."
            )
        [along] = netcdf.dims(TIME)
        try:
            parts = {
                name: _Part.of(file, references, name, along)
                for name in names
                if along in netcdf.dims(name) and netcdf.dtype(name).kind in "iuf"
            }
            time = parts[TIME].read()
        except (ValueError, OverflowError) as error:
            raise UnreadableError(f"Its times cannot be decoded ({error}).") from None
        if time.dtype.kind != "M":
            raise UnreadableError(f"Its {TIME} does not hold real dates. Check its units.")
        return cls(file, mission, time, netcdf.attrs(), parts, frozenset(names - parts.keys()))


@dataclass(frozen=True)
class _Chunk:
    """Some joined rows: those `taken` from each tile, by its number, and then put in `order`."""

    taken: Mapping[int, Integers]
    order: Integers

    @classmethod
    def of(cls, rows: Integers, starts: Integers) -> Self:
        """`rows` count through all the tiles, each of which begins at one of `starts`."""
        ascending = np.sort(rows)
        by_tile = np.split(ascending, np.searchsorted(ascending, starts[1:]))
        taken = {number: own - starts[number] for number, own in enumerate(by_tile) if own.size}
        return cls(taken, np.searchsorted(ascending, rows))

    def gather(self, like: NDArray[Any], tiles: Sequence[NDArray[Any] | None]) -> NDArray[Any]:
        """Return rows of the type and width of `like`, with NaN where a tile has no such value."""
        joined = np.empty((self.order.size, *like.shape[1:]), like.dtype)
        if like.dtype.kind not in "iu":
            joined.fill(np.datetime64("NaT", "ns") if like.dtype.kind == "M" else np.nan)
        first = 0
        for rows, values in zip(self.taken.values(), tiles, strict=True):
            if values is not None:
                slots = map(slice, values.shape[1:])
                joined[slice(first, first + rows.size), *slots] = values[rows]
            first += rows.size
        return joined[self.order]


def join_tiles(tiles: Sequence[ReferencedTile]) -> xr.Dataset:
    """Return all the tiles' records, sorted by time, with the `mission` of each."""
    lengths = [tile.time.size for tile in tiles]
    time = np.concatenate([tile.time for tile in tiles])
    order = np.argsort(time, kind="stable")
    mission = np.repeat(np.array([tile.mission for tile in tiles], object), lengths)[order]
    parts = [part for tile in tiles for part in tile.parts.values()]
    width = max(prod(part.shape[1:]) for part in parts)
    cuts = _cuts(mission, max(CHUNK_VALUES // width, 1))
    starts = np.cumsum([0, *lengths[:-1]])
    chunks = [_Chunk.of(order[first:after], starts) for first, after in pairwise(cuts)]

    sizes: dict[str, int] = {}
    for part in parts:
        for dim, size in zip(part.dims[1:], part.shape[1:], strict=True):
            sizes[dim] = max(sizes.get(dim, 0), size)
    token = digest([[str(tile.file.location), tile.file.size, tile.file.version] for tile in tiles])
    variables = {
        name: _joined([tile.parts.get(name) for tile in tiles], chunks, sizes, f"{name}-{token}")
        for name in dict.fromkeys(part.name for part in parts if part.name != TIME)
    }
    coords = {
        TIME: (TIME, time[order], _shared([tile.parts[TIME].attrs for tile in tiles])),
        "mission": (TIME, mission),
    }
    attrs = _shared([tile.attrs for tile in tiles])
    if left_out := sorted({name for tile in tiles for name in tile.left_out}):
        attrs["variables_left_out"] = " ".join(left_out)
    named = {name for part in parts for name in str(part.attrs.get("coordinates", "")).split()}
    return xr.Dataset(variables, coords, attrs).set_coords(sorted(named & variables.keys()))


def _cuts(mission: NDArray[Any], rows: int) -> list[int]:
    """End a chunk where a mission starts or ends, so that a period reads only its own missions."""
    cuts = set(range(0, mission.size, rows))
    for name in set(mission):
        own = np.flatnonzero(mission == name)
        cuts |= {int(own[0]), int(own[-1]) + 1}
    return sorted(cuts)


def _joined(
    parts: Sequence[_Part | None], chunks: Sequence[_Chunk], sizes: Mapping[str, int], label: str
) -> xr.Variable:
    """Join one variable, given each tile's part of it. Each is read once, by a task of its own."""
    present = [part for part in parts if part]
    first = present[0]
    for part in present:
        _require_alike(first, part)
    width = tuple(sizes[dim] for dim in first.dims[1:])
    dtype = np.result_type(*{part.dtype for part in present})
    has_gaps = any(part is None or part.shape[1:] != width for part in parts)
    if has_gaps and dtype.kind in "iu":
        dtype = np.result_type(dtype, np.float32)
    like = np.empty((0, *width), dtype)

    graph: dict[Any, Any] = {
        (f"read-{label}", number): (part.read,) for number, part in enumerate(parts) if part
    }
    for index, chunk in enumerate(chunks):
        needs = [(f"read-{label}", number) if parts[number] else None for number in chunk.taken]
        graph[label, index, *[0] * len(width)] = (partial(chunk.gather, like), needs)
    lengths = tuple(chunk.order.size for chunk in chunks)
    data = da.Array(graph, label, (lengths, *((size,) for size in width)), meta=like)
    attrs = _shared([part.attrs for part in present])
    if all("units" in part.attrs for part in present):  # They may be spelt in several ways.
        attrs["units"] = first.attrs["units"]
    return xr.Variable(first.dims, data, attrs)


def _require_alike(one: _Part, other: _Part) -> None:
    ours, theirs = _meaning(one), _meaning(other)
    for aspect in ours:
        if ours[aspect] != theirs[aspect]:
            raise OceanwindError(
                f"{one.name} has the {aspect} {ours[aspect]} in {one.file.location} and "
                f"{theirs[aspect]} in {other.file.location}, so they cannot be joined. Open "
                "them apart."
            )


def _meaning(part: _Part) -> dict[str, Any]:
    units = "dates" if part.dtype.kind == "M" else str(part.attrs.get("units", "(none)"))
    return {
        "dimensions": part.dims,
        "units": unit_in_attribute(units) or units.lower(),
        # This alone tells whether the wind blows from a direction or to it.
        "standard name": part.attrs.get("standard_name", "(none)"),
    }


def _shared(all_attrs: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """Return the attributes on which all agree."""
    return {
        key: value
        for key, value in all_attrs[0].items()
        if key not in _NOT_KEPT and all(attrs.get(key) == value for attrs in all_attrs)
    }
