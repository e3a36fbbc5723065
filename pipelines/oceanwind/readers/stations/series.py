"""A CF or OceanSITES time series at a few points, as stations' tables."""

import re
from collections.abc import Iterator
from functools import cache
from math import prod

import numpy as np

from oceanwind.errors import UnreadableError
from oceanwind.readers.netcdf.containers import Netcdf
from oceanwind.readers.satellites.cf_variables import Variables
from oceanwind.readers.tables.table import MAX_CELLS, Table
from oceanwind.science.units import END_SECOND, Floats

MAX_POINTS = 2000

_MEANINGS = {
    "wind_speed": "speed",
    "wind_from_direction": "direction",
    "wind_to_direction": "direction towards",
    "eastward_wind": "eastward",
    "northward_wind": "northward",
}
_COMPONENT = re.compile(r"([uv])(10|100)")
_FLAG = re.compile(r".*_(qc|quality_control|flag)", re.IGNORECASE)
_PLACES = {"lat": "x?lat(itude)?", "lon": "x?lon(g|gitude)?"}
_HEIGHT = re.compile(r"(\d+(?:\.\d+)?)[ -]?(m|met(er|re)s?)\b")


def series_tables(netcdf: Netcdf, name: str) -> Iterator[Table]:
    """Yield for each station a column for each wind variable, flag and level that has any value."""
    series = _Series(netcdf)
    stamps = series.stamps()
    for point in range(series.points):
        columns = {("time", "UTC"): stamps}
        if series.points > 1:
            columns["station", ""] = np.full(stamps.size, f"point {point + 1}")
        for heading, values in (*series.places(point), *series.winds(point)):
            # The shortest text of a float32 keeps 5.3 from becoming 5.300000190734863.
            columns[heading] = values.astype(np.float32).astype(str)
        names, units = zip(*columns, strict=True)
        cells = np.stack(list(columns.values()), axis=1).astype(np.dtypes.StringDType())
        rows = np.arange(len(cells))
        yield Table(name, names, units, cells, rows + 1, np.full(rows.size, len(names)))


def is_series(netcdf: Netcdf) -> bool:
    """Tell whether a file holds winds at stations, and not on a grid."""
    try:
        _Series(netcdf).heights(None)
    except UnreadableError:
        return False
    return True


class _Series:
    def __init__(self, netcdf: Netcdf) -> None:
        self._netcdf, variables = netcdf, Variables(netcdf, {})
        self._attrs = variables.attrs
        self._meanings = {name: own for name in self._attrs if (own := self._meaning(name))}
        if not self._meanings:
            raise UnreadableError(
                "No variable has the standard name wind_speed, or eastward_wind and "
                "northward_wind. Give the wind's variable that attribute, or save it as CSV."
            )
        if sum(prod(netcdf.shape(name)) for name in self._meanings) > MAX_CELLS:
            raise UnreadableError(f"It has more than {MAX_CELLS:,} values, the limit. Split it up.")
        self._time = self._time_of(min(self._meanings))
        self._axis, self._steps = netcdf.dims(self._time)[0], netcdf.shape(self._time)[0]
        self._places = {
            key: name
            for key, pattern in _PLACES.items()
            for name in [n for n in self._attrs if re.fullmatch(pattern, n.lower())][:1]
        }
        self._point_axis, self.points = self._points_of(min(self._meanings))
        self._values = cache(lambda name: netcdf.read(name)[0].values())

    def _points_of(self, wind: str) -> tuple[str | None, int]:
        """Return the axis along which latitude and longitude both change, and its length."""
        sizes = dict(zip(self._netcdf.dims(wind), self._netcdf.shape(wind), strict=True))
        own = [
            {*self._netcdf.dims(name)} & {*sizes} - {self._axis} for name in self._places.values()
        ]
        if len(own) < 2 or own[0] != own[1] or len(own[0]) != 1:
            return None, 1
        if sizes[axis := own[0].pop()] > MAX_POINTS:
            raise UnreadableError(
                f"It has more than {MAX_POINTS} stations, the limit. Select some."
            )
        return axis, sizes[axis]

    def _meaning(self, name: str) -> str | None:
        attrs = self._attrs[name]
        if re.search(r": (max|min|standard_dev)", str(attrs.get("cell_methods", ""))):
            return None
        if match := _COMPONENT.fullmatch(name):
            return "eastward" if match[1] == "u" else "northward"
        return _MEANINGS.get(str(attrs.get("standard_name")))

    def _time_of(self, wind: str) -> str:
        dims = self._netcdf.dims(wind)
        for name, attrs in self._attrs.items():
            own = self._netcdf.dims(name)
            is_time = " since " in str(attrs.get("units")) and "reference" not in name
            if is_time and len(own) == 1 and own[0] in dims:
                return name
        raise UnreadableError(f"{wind} has no axis of time, so it is not a station's record.")

    def stamps(self) -> np.ndarray:
        seconds = np.rint(self._netcdf.read(self._time)[0].seconds())
        known = np.abs(seconds) < 4 * END_SECOND
        moments = np.datetime64("2000-01-01T00:00:00") + np.where(known, seconds, 0).astype(int)
        return np.where(known, moments.astype(str), "")

    def places(self, point: int) -> Iterator[tuple[tuple[str, str], Floats]]:
        for key, name in self._places.items():
            if (values := self._at(name, point)[1].ravel()).size in (1, self._steps):
                yield (key, ""), np.broadcast_to(values, self._steps)

    def winds(self, point: int) -> Iterator[tuple[tuple[str, str], Floats]]:
        for name, meaning in self._meanings.items():
            if self._axis not in self._netcdf.dims(name):
                continue
            linked = [*str(self._attrs[name].get("ancillary_variables", "")).split(), f"{name}_QC"]
            flag = next((n for n in linked if n in self._attrs and _FLAG.fullmatch(n)), None)
            heights, levels = self.heights(name, point), self._levels(name, point)
            flags = self._levels(flag, point) if flag else None
            unit = f" ({units})" if (units := self._attrs[name].get("units")) else ""
            for number in np.flatnonzero(~np.isnan(levels).all(axis=0)):
                at = f" {heights[number]:g} m" if heights[number] > 0 else ""
                label = f"{name}{at}" if levels.shape[1] > 1 else name
                words = f"{meaning}{'' if levels.shape[1] > 1 else at}"
                yield (label, words + unit), levels[:, number]
                if flags is not None and flags.shape == levels.shape:
                    yield (label + " QC", words), flags[:, number]

    def _at(self, name: str, point: int) -> tuple[list[str], Floats]:
        dims, values = list(self._netcdf.dims(name)), self._values(name)
        if self._point_axis in dims:
            values = np.asarray(values.take(point, dims.index(self._point_axis)))
            dims.remove(self._point_axis)
        return dims, values

    def _levels(self, name: str, point: int) -> Floats:
        """Return a variable as time by level."""
        dims, values = self._at(name, point)
        if self._axis in dims:
            return np.moveaxis(values, dims.index(self._axis), 0).reshape(self._steps, -1)
        return np.broadcast_to(values.ravel(), (self._steps, values.size))

    def heights(self, wind: str | None, point: int = 0) -> Floats:
        """Return each level's height, or NaN. A depth gives one only if it is negative."""
        wind = wind or min(self._meanings)
        sizes = zip(self._netcdf.dims(wind), self._netcdf.shape(wind), strict=True)
        spare = {dim for dim, size in sizes if size > 1} - {self._axis, self._point_axis or ""}
        stated = _HEIGHT.search(str(self._attrs[wind].get("long_name", "")).lower())
        if not spare and (number := stated[1] if stated else _COMPONENT.sub(r"\2", wind)) != wind:
            return np.array([float(number)])
        for name, attrs in self._attrs.items():
            kind, dims = str(attrs.get("standard_name", name)).lower(), self._netcdf.dims(name)
            fits = spare <= {*dims} <= {*self._netcdf.dims(wind)}
            if kind in ("height", "depth") and fits and len(spare) < 2:
                downward = str(attrs.get("positive", "down" if kind == "depth" else "up")) == "down"
                metres = 0.3048 if str(attrs.get("units")) in ("ft", "feet") else 1
                heights = self._levels(name, point) * (-metres if downward else metres)
                low, high = np.fmin.reduce(heights), np.fmax.reduce(heights)
                return np.where(low == high, low, np.nan)
        if spare:
            raise UnreadableError(
                f"{wind} also varies along {', '.join(sorted(spare))}, so it is not one point's "
                "record. Select one point, or give a model's grid to `oceanwind compare`."
            )
        return np.array([np.nan])
