"""The cells of a NetCDF grid or swath: a wind, and variables that lie along its dimensions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.netcdf.fields import Field
from oceanwind.readers.satellites.contract import MAX_SPEED, Sieve
from oceanwind.science.observations.columns import COLUMNS, Observations
from oceanwind.science.units import Directions, Floats, Integers, pack_direction

MAX_CELLS = 40_000_000
"""The most cells that a grid or swath may declare, counting every time step."""

MAX_TOTAL_VALUES = 120_000_000
"""The most values that all the variables read from one file may declare together."""

TIME_OFFSET = "sst_dtime"
"""What GHRSST calls the time of each cell after that of its file."""

_BARE_DIMENSION = "not a netCDF variable"
_BLOCK = 1_000_000
_TOWARDS = {"wind_to_direction": True, "wind_from_direction": False}


@dataclass(frozen=True)
class SwathVariables:
    """The names of a file's variables."""

    wind: tuple[str, ...]
    """The speed, or the eastward and northward components."""
    lat: str
    lon: str
    time: str
    direction: tuple[str, ...] = ()
    """The direction, or the two components, or nothing."""
    towards: bool = True
    others: tuple[str, ...] = ()
    bounds: tuple[str, ...] = ()
    """Variables with a dimension of their own, which are read as they are."""
    time_offset: str | None = None
    """A duration that is added to the time."""


def has_variable(netcdf: Netcdf, name: str) -> bool:
    """Tell a variable from a bare dimension, which NetCDF-4 stores as one that is all zeros."""
    return name in netcdf.names and _BARE_DIMENSION not in str(netcdf.attrs(name).get("NAME"))


def direction_is_towards(netcdf: Netcdf, name: str) -> bool | None:
    """Tell what a direction's standard name says, if it has one."""
    return _TOWARDS.get(str(netcdf.attrs(name).get("standard_name")))


def global_text(netcdf: Netcdf, *attributes: str) -> str:
    """Return the file's values of these attributes as one text."""
    attrs = netcdf.attrs()
    return " ".join(str(attrs[name]) for name in attributes if name in attrs)


class Swath:
    """Reads a swath's variables in one go, once their declared shapes are known to be sound."""

    def __init__(self, netcdf: Netcdf, layout: SwathVariables) -> None:
        self._layout = layout
        self.fields: dict[str, Field] = {}
        """Each has one axis for each of the wind's, of length 1 where it does not vary."""
        self.shape: tuple[int, ...] = (0,)
        # A subsetting service that finds nothing also leaves out coordinates and units.
        if layout.wind[0] in netcdf.names and 0 in netcdf.shape(layout.wind[0]):
            return
        coordinates = filter(None, (layout.lat, layout.lon, layout.time, layout.time_offset))
        names = [*dict.fromkeys((*layout.wind, *coordinates, *layout.direction, *layout.others))]
        _check_sizes(netcdf, [*names, *layout.bounds])
        axes = {name: _axes(netcdf, name, layout.wind[0]) for name in names}
        self.shape = netcdf.shape(layout.wind[0]) or (1,)
        self.fields = {field.name: field for field in netcdf.read(*names, *layout.bounds)}
        for name in names:
            self.fields[name] = _aligned(self.fields[name].unsigned(), axes[name], self.shape)

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return a view, with one value for each cell, of an array shaped like a field."""
        return np.broadcast_to(values, self.shape)

    def sieve(self) -> Sieve:
        """Start a sieve with the cells that have a wind."""
        keep = np.ones(self.shape, dtype=bool)
        for name in self._layout.wind if self.fields else ():
            keep &= self.fields[name].present()
        return Sieve(keep)

    def drop_flagged(self, sieve: Sieve, name: str, masks: Mapping[str, int]) -> None:
        """Drop the cells whose flag is missing or has a bit of one of `masks`, keyed by reason."""
        if not masks or name not in self.fields:
            return
        flag = self.fields[name]
        present = flag.present()
        sieve.drop("no quality flag", self.spread(~present))
        bits = flag.raw
        if bits.dtype.kind == "f":  # As subsetting services write them.
            bits = np.where(present, bits, 0).astype(np.int64)
        bits = bits.view(f"u{bits.itemsize}")
        for reason, mask in masks.items():
            sieve.drop(reason, self.spread(bits & mask % 2 ** (8 * bits.itemsize) > 0))

    def observations(
        self, sieve: Sieve, max_speed: float = MAX_SPEED, time_shift: int = 0
    ) -> Observations:
        """Decode and pack the kept cells, a block at a time so that memory follows the result."""
        layout, keep = self._layout, sieve.keep.reshape(-1)
        total, filled, excessive = int(np.count_nonzero(keep)), 0, 0
        columns = {name: np.empty(total, dtype) for name, dtype in COLUMNS.items()}
        for start in range(0, keep.size, _BLOCK):
            if not (kept := start + np.flatnonzero(keep[start : start + _BLOCK])).size:
                continue
            wind = [self._decode(name, Field.speeds, kept) for name in layout.wind]
            speed = wind[0] if len(wind) == 1 else np.hypot(wind[0], wind[1])
            excessive += int(np.count_nonzero(speed > MAX_SPEED))
            lat, lon = (self._decode(name, Field.values, kept) for name in (layout.lat, layout.lon))
            seconds = self._decode(layout.time, Field.seconds, kept) + time_shift
            if layout.time_offset:
                seconds += self._decode(layout.time_offset, Field.durations, kept)
            part = sieve.pack(lat, lon, seconds, speed, self._direction(kept), max_speed)
            for name, column in columns.items():
                column[filled : filled + len(part)] = getattr(part, name)
            filled += len(part)
        # Packed integers that lost their scale would leave just the calms, read as gales.
        if excessive > max(total / 2, 2):
            raise UnreadableError(
                f"Most speeds in {layout.wind[0]} are above {MAX_SPEED:.0f} m/s, so it has "
                "probably lost its scale_factor or _FillValue. Fetch the producer's file."
            )
        return Observations(**columns)[:filled]

    def _direction(self, kept: Integers) -> Directions | None:
        names = self._layout.direction
        if len(names) == 2:
            east, north = (self._decode(name, Field.speeds, kept) for name in names)
            calm = (east == 0) & (north == 0)
            degrees = np.where(calm, np.nan, np.degrees(np.arctan2(east, north)))
            return pack_direction(degrees, towards=True)
        if not names:
            return None
        degrees = self._decode(names[0], Field.values, kept)
        if str(self.fields[names[0]].attrs.get("units", "")).lower().startswith("rad"):
            degrees = np.degrees(degrees)
        return pack_direction(degrees, towards=self._layout.towards)

    def _decode(
        self, name: str, method: Callable[[Field, Integers], Floats], kept: Integers
    ) -> Floats:
        field = self.fields[name]
        if field.raw.shape == self.shape:
            return method(field, kept)
        index = np.zeros_like(kept)
        for axis, length in enumerate(field.raw.shape):
            if length > 1:
                index = index * length + kept // prod(self.shape[axis + 1 :]) % length
        return method(field, index)


def _check_sizes(netcdf: Netcdf, names: list[str]) -> None:
    total = 0
    for name in names:
        if not has_variable(netcdf, name):
            raise UnreadableError(f"It has no variable {name}. Fetch a copy that includes it.")
        total += (size := prod(shape := netcdf.shape(name)))
        if size > MAX_CELLS:
            raise UnreadableError(
                f"{name} declares the shape {shape}, beyond the limit of {MAX_CELLS:,} cells. "
                "If the file is sound, split it in time."
            )
    if total > MAX_TOTAL_VALUES:
        raise UnreadableError(
            f"Its variables declare {total:,} values together, beyond the limit of "
            f"{MAX_TOTAL_VALUES:,}. If the file is sound, split it in time."
        )


def _axes(netcdf: Netcdf, name: str, wind: str) -> list[int]:
    """Return the wind's axis for each of a variable's axes that is not of length 1."""
    own, winds = (
        list(zip(netcdf.dims(each), netcdf.shape(each), strict=True)) for each in (name, wind)
    )
    if own == winds:
        return [axis for axis, (_, length) in enumerate(own) if length != 1]
    long = [dimension for dimension in own if dimension[1] != 1]
    if len(set(long)) < len(long) or any(winds.count(dimension) != 1 for dimension in long):
        raise UnreadableError(
            f"{name} has the dimensions {dict(own)}, which do not fit those of {wind}, "
            f"{dict(winds)}. Fetch the producer's file."
        )
    return [winds.index(dimension) for dimension in long]


def _aligned(field: Field, axes: list[int], shape: tuple[int, ...]) -> Field:
    ordered = field.raw.squeeze().transpose(np.argsort(axes))
    lengths = [length if axis in axes else 1 for axis, length in enumerate(shape)]
    return replace(field, raw=np.ascontiguousarray(ordered).reshape(lengths))
