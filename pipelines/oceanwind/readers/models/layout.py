"""What a model's file holds, from its header and coordinates alone."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.models.quantities import (
    ROLES,
    SUMMED_OVER,
    WIND,
    Attributes,
    candidates,
    is_aloft,
    is_extreme,
    stated_height,
)
from oceanwind.readers.models.sliceable import Sliceable
from oceanwind.readers.models.times import (
    Times,
    averaged_over,
    has_model_calendar,
    read_times,
    summed_over,
    time_variable,
)
from oceanwind.readers.netcdf.fields import Field
from oceanwind.readers.satellites.cf_variables import Variables
from oceanwind.readers.satellites.contract import SYNTHETIC_ATTRIBUTE
from oceanwind.science.geometry.meshes import GLOBE, Curvilinear, Rectilinear, Region
from oceanwind.science.resource.profile import REFERENCE_HEIGHT
from oceanwind.science.units import Floats

AXES = ("time", "y", "x")
_COORDINATES = {
    "latitude": (r"degrees?_?n(orth)?", r"x?lat|latitude|nav_lat"),
    "longitude": (r"degrees?_?e(ast)?", r"lon|xlong|longitude|nav_lon"),
}
_MODELS = {
    "WRF": r"output from wrf",
    "MERRA-2": r"merra-?2",
    "ERA-INTERIM": r"era-?interim",
    "ERA5": r"era-?5",
    "ECMWF": r"ecmwf|european centre for medium",
}
_DECODING = (
    "units", "scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned",
    "valid_range", "valid_min", "valid_max",
)  # fmt: skip
_AIR_HEIGHT = 2.0
_X_AXIS = r"n?x\d*|xc|west_east|rlon|projection_x_coordinate"


class NoQuantityError(UnreadableError):
    """A sound file holds nothing that is read from a model."""


@dataclass(frozen=True)
class SoughtVariables:
    """Which variables to take."""

    height: float = REFERENCE_HEIGHT
    named: Mapping[str, str] = field(default_factory=dict)
    """Variables that a catalog entry names, by role."""


@dataclass(frozen=True)
class ModelVariable:
    """How to cut maps from a stored array."""

    name: str
    axes: tuple[str | int, ...]
    """For each dimension one of `AXES`, `expver` to merge it, or the position to take."""
    shape: tuple[int, ...]
    chunks: tuple[int, ...]
    attrs: dict[str, Any]

    def along(self, axis: str, sizes: tuple[int, ...]) -> int:
        return sizes[self.axes.index(axis)] if axis in self.axes else 1

    def maps(
        self,
        file: Sliceable,
        time: slice,
        rows: slice,
        columns: slice,
        on_gap: Callable[[], None] | None = None,
    ) -> Field:
        """Return raw values by time, row and column. With `on_gap`, a lost chunk's are NaN."""
        ranges = dict(zip(AXES, (time, rows, columns), strict=True))
        box = tuple(
            slice(axis, axis + 1) if isinstance(axis, int) else ranges.get(axis, slice(0, size))
            for axis, size in zip(self.axes, self.shape, strict=True)
        )
        raw = file.cut(self.name, box)
        if on_gap and (lost := file.absent(self.name, box, raw)) is not None:
            raw = np.where(lost, np.nan, raw)
            on_gap()
        raw = raw.astype(raw.dtype.newbyteorder("="), copy=False)
        kept = [axis for axis in ("expver", *AXES) if axis in self.axes]
        raw = np.moveaxis(raw, [self.axes.index(axis) for axis in kept], range(len(kept)))
        versions = raw.reshape([self.along(axis, _sizes(box)) for axis in ("expver", *AXES)])
        merged = versions[0]
        # Final and preliminary data lie side by side, each missing where the other is not.
        for later in versions[1:]:
            merged = np.where(Field(self.name, merged, self.attrs).present(), merged, later)
        return Field(self.name, merged, self.attrs).unsigned()


@dataclass(frozen=True)
class Coordinates:
    """A grid's axes, or else the variables that give each point's position."""

    identity: str
    """Equal for files on the same grid."""
    lat: tuple[float, ...] | ModelVariable
    lon: tuple[float, ...] | ModelVariable
    moving: bool = False
    extent: Region = GLOBE
    """A box that surely holds the grid."""


@dataclass(frozen=True)
class ModelLayout:
    """All that is needed to plan the reading of one file."""

    model: str
    """Empty if the file does not say."""
    variables: dict[str, ModelVariable]
    coordinates: Coordinates
    stamps: bytes
    averaged: int | None
    """The seconds that each map of wind is a mean of, if the file says."""
    other_heights: dict[str, float]
    """Winds that are not at the height that was asked for, each with its own."""
    grid_relative: bool
    synthetic: bool
    real_dates: bool
    """False for a climate model's calendar."""
    member: str = ""
    """The file's name within its zip."""

    @property
    def times(self) -> Times:
        return np.frombuffer(self.stamps, "<i8")


def read_layout(file: Sliceable, sought: SoughtVariables) -> ModelLayout:
    """Find a file's quantities. It need not hold a wind: another file may."""
    attrs = Variables(file, {}).attrs
    finder = _Finder(file, attrs)
    winds = [name for role, name in sought.named.items() if role in WIND and name in attrs]
    if not all(finder.is_at(name, sought.height) for name in winds):
        # A catalog entry names the wind at one height, and this is another.
        sought = SoughtVariables(
            sought.height, {role: n for role, n in sought.named.items() if role not in WIND}
        )
    variables = {role: found for role in ROLES if (found := finder.quantity(role, sought))}
    if {"speed", "eastward"} <= set(variables) and "speed" not in sought.named:
        # A speed that says nothing of its height may have been derived at another.
        whole, part = variables["speed"].name, variables["eastward"].name
        if stated_height(part, attrs[part]) and not stated_height(whole, attrs[whole]):
            del variables["speed"]
    heights = {
        name: height
        for name in attrs
        if (height := finder.lowest_height(name))
        and height != sought.height
        and any(name in candidates(role, attrs, height, {}) for role in WIND if role != "direction")
    }
    if not variables and not heights:
        wanted = ", ".join(sought.named.values()) or "u10 and v10, or the standard name wind_speed"
        raise NoQuantityError(
            f"It has no wind at {sought.height:g} m, such as {wanted}, among its variables "
            f"({', '.join(list(attrs)[:12])}). Name them under `variables` in a catalog entry."
        )
    first = next(iter(variables.values())).name if variables else next(iter(heights))
    time = time_variable(file, attrs, first)
    if time is None and set(variables) != {"land"}:
        raise _undated(first)
    times = read_times(file, time) if time else np.empty(0, np.int64)
    for role, variable in list(variables.items()):
        alike = finder.place(variable.name) == finder.place(first)
        if not alike or (role != "land" and time_variable(file, attrs, variable.name) != time):
            del variables[role]
    about = " ".join(f"{key} {value}"[:2000] for key, value in file.attrs().items()).lower()
    model = next((name for name, form in _MODELS.items() if re.search(form, about)), "")
    eastward = attrs[variables["eastward"].name] if "eastward" in variables else {}
    return ModelLayout(
        model,
        variables,
        finder.coordinates(first),
        times.astype("<i8").tobytes(),
        averaged_over(file, first, time, times) if time else None,
        heights,
        _is_grid_relative(eastward, model),
        SYNTHETIC_ATTRIBUTE in file.attrs(),
        not (time and has_model_calendar(attrs[time])),
    )


def _is_grid_relative(eastward: Mapping[str, Any], model: str) -> bool:
    """Tell whether components follow the grid's axes. cfgrib calls even those eastward."""
    if "GRIB_uvRelativeToGrid" in eastward:
        return str(eastward["GRIB_uvRelativeToGrid"]) == "1"
    if (named := eastward.get("standard_name")) == "eastward_wind":
        return False
    return model == "WRF" or named in ("x_wind", "grid_eastward_wind")


class _Finder:
    def __init__(self, file: Sliceable, attrs: Attributes) -> None:
        self.file, self.attrs = file, attrs

    def quantity(self, role: str, sought: SoughtVariables) -> ModelVariable | None:
        height = sought.height if role in WIND else _AIR_HEIGHT if "air" in role else None
        found, problems = [], []
        for name in candidates(role, self.attrs, sought.height, sought.named):
            try:
                if role in WIND and is_extreme(self.attrs[name]):
                    raise UnreadableError(
                        f"{name} holds the highest or lowest wind of each period, and not the "
                        "wind itself. Fetch the model's mean or instantaneous winds."
                    )
                if role in sought.named or height is None or self.is_at(name, height):
                    found.append(self.variable(name, height))
            except UnreadableError as error:
                problems.append(error)
        if role in WIND and len(found) > 1:
            raise UnreadableError(
                f"{' and '.join(each.name for each in found)} could each be the {role} of the "
                "wind. Name one under `variables` in a catalog entry."
            )
        if problems and not found and (role in WIND or role in sought.named):
            raise problems[0]
        return found[0] if len(found) == 1 else None

    def variable(self, name: str, height: float | None = None) -> ModelVariable:
        y, x = self.place(name)[2:]
        time = time_variable(self.file, self.attrs, name)
        known = dict.fromkeys(self.file.dims(time)[:1] if time else (), "time")
        known |= {y: "y", x: "x", "expver": "expver"}
        axes: list[str | int] = []
        for dim, size in zip(self.file.dims(name), self.file.shape(name), strict=True):
            if dim in known:
                axes.append(known[dim])
            elif size == 1:
                axes.append(0)
            elif self._is_height(dim) and height in (levels := self._values(dim).tolist()):
                axes.append(levels.index(height))
            elif time is None and "time" in dim.lower():
                raise _undated(name)
            else:
                raise UnreadableError(
                    f"{name} has {size} values along {dim} for each place and time. Keep one."
                )
        own = self.attrs[name]
        kept = {key: own[key] for key in (*_DECODING, "standard_name", "positive") if key in own}
        if time and (seconds := summed_over(self.file, name, time)):
            kept[SUMMED_OVER] = seconds
        return ModelVariable(name, tuple(axes), self.file.shape(name), self.file.chunks(name), kept)

    def place(self, name: str) -> tuple[str, str, str, str]:
        """Return the variables of latitude and longitude, and the dimensions of row and column."""
        lat, lon = (self._coordinate(word, name) for word in _COORDINATES)
        lat_dims, lon_dims = self.file.dims(lat), self.file.dims(lon)
        if len(lat_dims) > 1 and lat_dims == lon_dims:
            if any("time" in dim.lower() for dim in lat_dims[-2:]):
                raise UnreadableError(
                    f"{name} is given at stations, and not on a grid. "
                    "Give it to `oceanwind station`."
                )
            row, column = lat_dims[-2:]
            # Turning a grid's winds to true north takes its x axis for the columns.
            is_swapped = re.fullmatch(_X_AXIS, row.lower())
            return (lat, lon, column, row) if is_swapped else (lat, lon, row, column)
        if len(lat_dims) > 1 or len(lon_dims) > 1 or (lat_dims and lat_dims == lon_dims):
            raise UnreadableError(f"{name} is not on a grid of rows and columns. Regrid it.")
        return lat, lon, "".join(lat_dims), "".join(lon_dims)

    def coordinates(self, name: str) -> Coordinates:
        lat, lon = self.place(name)[:2]
        if len(self.file.dims(lat)) <= 1:
            axes = self._values(lat), self._values(lon)
            _check_positions(*axes)
            north, east = (tuple(axis.tolist()) for axis in axes)
            return Coordinates(_identity(*axes), north, east, extent=Rectilinear(*axes).extent)
        pair = self.variable(lat), self.variable(lon)
        steps, rows, columns = (pair[0].along(axis, pair[0].shape) for axis in AXES)
        if min(rows, columns) < 2:
            raise UnreadableError(f"{lat} has a single row or column, so its cells have no size.")
        corner = (slice(0, steps), slice(0, 1), slice(0, 1))
        moving = any(np.ptp(each.maps(self.file, *corner).values()) > 1e-4 for each in pair)
        whole = (slice(0, 1), slice(0, rows), slice(0, columns))
        first = [each.maps(self.file, *whole).values() for each in pair]
        _check_positions(*first)
        extent = GLOBE if moving else Curvilinear(first[0][0], first[1][0]).extent
        return Coordinates(_identity(*first) + "-moving" * moving, *pair, moving, extent)

    def _coordinate(self, word: str, name: str) -> str:
        units, names = _COORDINATES[word]
        found = [
            other
            for other, own in self.attrs.items()
            if own.get("standard_name") == word
            or re.fullmatch(units, str(own.get("units", "")).lower())
            or re.fullmatch(names, other.lower())
            if set(self.file.dims(other)) <= set(self.file.dims(name))
        ]
        if not found:
            raise UnreadableError(f"{name} has no {word}. Add it as a coordinate, in degrees.")
        return max(found, key=lambda other: len(self.file.dims(other)))

    def is_at(self, name: str, height: float) -> bool:
        """A variable that says nothing of its height is taken to be at the usual one."""
        linked = [*self.file.dims(name), *str(self.attrs[name].get("coordinates", "")).split()]
        stated = stated_height(name, self.attrs[name])
        if is_aloft(self.attrs[name]):
            return False
        if any(re.search(r"^p?lev|isobaric|pressure|bottom_top", each) for each in linked):
            return stated == height
        levels = [each for each in linked if self._is_height(each)]
        # xarray links every scalar coordinate to every variable, so a name outranks them.
        if levels and (stated is None or set(levels) & set(self.file.dims(name))):
            return any(height in self._values(each) for each in levels)
        usual = height in (REFERENCE_HEIGHT, _AIR_HEIGHT)
        return stated == height or (stated is None and (usual or f"{height:g}" in name))

    def lowest_height(self, name: str) -> float | None:
        """Return the lowest height in metres at which a variable is given, if it says."""
        stated = stated_height(name, self.attrs[name])
        linked = [*self.file.dims(name), *str(self.attrs[name].get("coordinates", "")).split()]
        levels = [each for each in linked if self._is_height(each) and each != name]
        if stated is None and levels and not is_aloft(self.attrs[name]):
            stated = float(self._values(levels[0]).min())
        return stated

    def _is_height(self, name: str) -> bool:
        if (own := self.attrs.get(name)) is None:
            return False
        upward = own.get("positive") == "up" and own.get("units") == "m"
        return upward or own.get("standard_name") == "height" or name.lower().startswith("height")

    def _values(self, name: str) -> Floats:
        [stored] = self.file.read(name)
        values = stored.values()
        # A float32 0.3 is 0.30000001, and must stay on the cell edge that it means.
        single = stored.raw.dtype == np.float32
        return values.astype(np.float32).astype(str).astype(np.float64) if single else values


def _undated(name: str) -> UnreadableError:
    return UnreadableError(
        f"{name} has no time. Give it a coordinate with units like 'hours since 2000-01-01'."
    )


def _sizes(box: tuple[slice, ...]) -> tuple[int, ...]:
    return tuple(each.stop - each.start for each in box)


def _check_positions(lat: Floats, lon: Floats) -> None:
    if not (lat.size and lon.size and (abs(lat) <= 90.001).all() and (abs(lon) <= 720).all()):
        raise UnreadableError("Its latitudes or longitudes are missing, or are not in degrees.")


def _identity(lat: Floats, lon: Floats) -> str:
    rounded = (np.rint(each * 1000).astype("<i4").tobytes() for each in (lat, lon))
    return hashlib.sha256(b"/".join(rounded)).hexdigest()[:20]
